import type { Recipe } from "../../core/dsl/types.ts";
import { checkLibrary } from "./library_check.ts";

/** libffi. The archive of its git tag has no configure script, so it needs the autotools. */
export default {
  name: "libffi",
  version: "3.4.8",
  description: "Library that calls functions whose signature is known only at run time",
  homepage: "https://sourceware.org/libffi/",
  license: "MIT",
  source: {
    url: "https://github.com/libffi/libffi/archive/refs/tags/v3.4.8.tar.gz",
    sha256: "cbb7f0b3b095dc506387ec1e35b891bfb4891d05b90a495bc69a10f2293f80ff",
  },
  // That macro comes with libltdl, and matters only where symbols start with an underscore.
  preConfigure: "[ -f configure ] || sed -i /^LT_SYS_SYMBOL_USCORE/d configure.ac",
  configure: [
    ...["--disable-dependency-tracking", "--disable-static", "--disable-docs"],
    ...["--disable-multi-os-directory", "--enable-portable-binary"],
  ],
  test: checkLibrary(
    "ffi.h",
    "-lffi",
    "ffi_prep_cif(&(ffi_cif){ 0 }, FFI_DEFAULT_ABI, 0, &ffi_type_void, 0) == FFI_OK",
  ),
} satisfies Recipe;

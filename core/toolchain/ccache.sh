# Stands for a compiler of its own name, and runs that through ccache. $rs_folder is where it lies, $rs_ccache is the
# program, and $rs_cache its folder. $rs_search is the PATH from before this was put on it, where no wrapper of the build's own
# can lead back here. Each variable has a prefix, since a change to an exported one would reach the compiler.

rs_name=${0##*/}

rs_rest=:$PATH:
while case $rs_rest in *:"$rs_folder":*) ;; *) false ;; esac; do
  rs_rest=${rs_rest%%:"$rs_folder":*}:${rs_rest#*:"$rs_folder":}
done
rs_rest=${rs_rest#:}
PATH=${rs_rest%:}

# Meson and CMake put ccache before the compiler by themselves.
if [ "$rs_name" = ccache ]; then
  case $1 in -* | "") exec "$rs_ccache" "$@" ;; esac
  rs_name=$1
  shift
  case $rs_name in "$rs_folder"/*) rs_name=${rs_name##*/} ;; *) rs_search=$PATH ;; esac
fi
rs_path=$(PATH=$rs_search command -v "$rs_name") || exec "$rs_name" "$@"

# The compiler may be a ccache of the machine's, which has no say here.
rs_disabled=$CCACHE_DISABLE
export CCACHE_DISABLE=1
# What is not preprocessed is not searched for the assembler's includes.
case $rs_disabled:" $* " in
  [!:]* | *".s "* | *" assembler "* | *" -xassembler "* | *".i "* | *".ii "*) exec "$rs_path" "$@" ;;
  *" -c "*) ;;
  *) exec "$rs_path" "$@" ;;
esac

# ccache would know a compiler by its driver alone. This also sees the flags that a script adds, and the programs that a
# hit does not run, which so enter the build's trace.
rs_known=$rs_folder/.known-${rs_name##*/}
[ ! -f "$rs_known" ] || { read -r rs_identity && read -r rs_known_path; } <"$rs_known"
if [ "$rs_known_path" != "$rs_path" ] || [ "${rs_path#/}" = "$rs_path" ]; then
  rs_identity=$({
    "$rs_path" -### -pipe -c -x c /dev/null -o /dev/null
    for rs_part in cc1 cc1plus as; do
      rs_part=$(command -v "$("$rs_path" -print-prog-name=$rs_part)") && cksum <"$rs_part"
    done
    cksum <"$rs_path"
  } 2>&1 | cksum) || exec "$rs_path" "$@"
  printf '%s\n' "$rs_identity" "$rs_path" >"$rs_known.$$" && mv "$rs_known.$$" "$rs_known"
fi

# These win over any configuration. Each setting that is turned off could give another object than the compiler would.
unset CCACHE_DISABLE CCACHE_DIRECT CCACHE_DEPEND CCACHE_HARDLINK CCACHE_NOHASHDIR CCACHE_NOCPP2 CCACHE_INODECACHE
export CCACHE_NODIRECT=1 CCACHE_NODEPEND=1 CCACHE_NOHARDLINK=1 CCACHE_HASHDIR=1 CCACHE_CPP2=1 CCACHE_NOINODECACHE=1 \
  CCACHE_SLOPPINESS= CCACHE_BASEDIR= CCACHE_IGNOREOPTIONS= CCACHE_COMPILER= CCACHE_PATH= CCACHE_PREFIX_CPP=rs-preprocess \
  CCACHE_COMPILERCHECK="string:$rs_identity" CCACHE_DIR="$rs_cache" CCACHE_TEMPDIR="$rs_folder/.temporary"
PATH=$PATH:$rs_folder/.helpers exec "$rs_ccache" "$rs_path" "$@"

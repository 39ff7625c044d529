// rs --root /tmp/out --build examples/cookbook.ts install greeter
// rs --root /tmp/out --build examples/cookbook.ts --bootstrap install greeter
// rs --root /tmp/out --build examples/cookbook.ts compile examples/demo/greeter welcomer-2.0
import { cookbook } from "@rs/build";

export default cookbook(({ bootstrap }) => ({
  libgreet: {
    version: "1.0",
    source: { dir: "./demo/libgreet" },
    make: bootstrap ? ["GREETING=Bootstrapped"] : [],
  },
  // An entry can be a function of the options too.
  greeter: ({ bootstrap }) => ({
    version: "1.4",
    source: { dir: "./demo/greeter" },
    depends: ["libgreet"],
    // While bootstrapping, what was built may not run on this machine yet.
    test: bootstrap ? false : "greeter",
  }),
  // An alias borrows the steps, never the source, which `rs compile` supplies.
  welcomer: "greeter",
}));

import type { CookbookTable, RecipeOptions } from "../../core/dsl/types.ts";

/** A cookbook that links CPAN distributions against the root's libraries. It applies only where it is given as `build`. */
export default {
  "Net-SSLeay": ({ prefix }: RecipeOptions) => ({ depends: ["openssl"], env: { OPENSSL_PREFIX: prefix } }),
  "XML-Parser": ({ prefix }: RecipeOptions) => ({
    depends: ["expat"],
    configure: [`EXPATINCPATH=${prefix}/include`, `EXPATLIBPATH=${prefix}/lib`],
  }),
} satisfies CookbookTable;

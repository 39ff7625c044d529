import { openRoot } from "../mod.ts";
import { dispatch } from "./dispatch.ts";
import { systemTerminal } from "./terminal.ts";

Deno.exit(await dispatch(Deno.args, systemTerminal(), openRoot));

import { openRoot } from "../mod.ts";
import { dispatch } from "./dispatch.ts";
import { openSystemTerminal } from "./terminal.ts";

Deno.exit(await dispatch(Deno.args, openSystemTerminal(), openRoot));

import { serve } from "../thread.ts";
import { readAll } from "./read_ahead.ts";

serve(readAll);

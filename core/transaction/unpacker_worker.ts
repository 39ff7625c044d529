import { serve } from "../thread.ts";
import { unpack } from "./unpacker.ts";

serve(unpack);

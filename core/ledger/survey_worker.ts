import { serve } from "../thread.ts";
import { work } from "./survey.ts";

serve(work);

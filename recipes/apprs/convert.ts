import { RsError } from "../../core/error.ts";

/** An App::rs build file as a TypeScript cookbook. */
export function convert(file: string, _signal: AbortSignal): Promise<{ text: string; lost: string[] }> {
  throw new RsError("unsupported", `Cannot convert ${file}`);
}

import { hashFile, isFile, readBytes } from "../../../core/fs/files.ts";

/** Answers a request in place of the folder, or leaves it to the folder. */
export type Fault = (url: URL) => Response | undefined;

/** Serves a mirror's folder on loopback, with ETags. It also does for a proxy, whose requests have whole URLs. */
export function serveMirror(folder: string, fault: Fault = () => undefined) {
  const requests: string[] = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const url = new URL(request.url);
    const response = fault(url) ?? fileResponse(folder + decodeURIComponent(url.pathname), request);
    requests.push(`${response.status} ${url.pathname.split("/").at(-1)}`);
    return response;
  });
  return {
    url: `http://127.0.0.1:${server.addr.port}`,
    /** The status and file name of each request since the last call. */
    asked: (): string[] => requests.splice(0),
    [Symbol.asyncDispose]: (): Promise<void> => server.shutdown(),
  };
}

function fileResponse(file: string, request: Request): Response {
  if (!isFile(file)) return new Response(null, { status: 404 });
  const headers = { etag: `"${hashFile(file)}"` };
  const same = request.headers.get("if-none-match") === headers.etag;
  return new Response(same ? null : new Uint8Array(readBytes(file)), { status: same ? 304 : 200, headers });
}

/** A fault that answers for the files whose paths end so: always, or only the first few times. */
export function answering(ending: string, answer: number | string, times = Infinity): Fault {
  return ({ pathname }) => {
    if (!pathname.endsWith(ending) || times-- <= 0) return;
    return typeof answer === "number" ? new Response(null, { status: answer }) : new Response(answer);
  };
}

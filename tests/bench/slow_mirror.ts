// Serves a folder on loopback, 100 ms late, until its input ends. It writes its URL to a file.
const [folder, urlFile] = Deno.args;
Deno.serve(
  {
    hostname: "127.0.0.1",
    port: 0,
    onListen: ({ port }) => Deno.writeTextFileSync(urlFile, `http://127.0.0.1:${port}`),
  },
  async ({ url }) => {
    await new Promise((wake) => setTimeout(wake, 100));
    const bytes = await Deno.readFile(folder + decodeURIComponent(new URL(url).pathname)).catch(() => null);
    return new Response(bytes, { status: bytes ? 200 : 404 });
  },
);
await Deno.stdin.readable.pipeTo(new WritableStream());
Deno.exit();

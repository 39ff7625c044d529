import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { type Network, send } from "../../../core/fetch/client.ts";
import { urlFileName } from "../../../core/fetch/downloads.ts";
import { download, upload } from "../../../core/fetch/http.ts";
import { parseNetrc } from "../../../core/fetch/netrc.ts";
import { parseRetryAfter, RetryPolicy } from "../../../core/fetch/retry.ts";
import type { RsEvent } from "../../../mod.ts";
import { CHECKOUT, DENO_DIR, fails, readFiles, run, writeFiles } from "../../support/sandbox.ts";
import { has, tempFolder } from "../../support/tools.ts";

type Handler = (request: Request, count: number) => Response | Promise<Response>;

/** A loopback server, and a folder to download into. A request with `?to=URL` is redirected there. */
function serve(handler: Handler = () => new Response("ok"), tls?: Deno.TlsCertifiedKeyPem) {
  const temp = tempFolder();
  /** The `user:password` of each request. */
  const logins: string[] = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {}, ...tls }, (request) => {
    logins.push(Buffer.from(request.headers.get("authorization")?.slice(6) ?? "", "base64").toString());
    const location = new URL(request.url).searchParams.get("to");
    return location ? new Response(null, { status: 302, headers: { location } }) : handler(request, logins.length);
  });
  const events: RsEvent[] = [];
  const network: Network = {
    emit: (event) => void events.push(event),
    signal: new AbortController().signal,
    offline: false,
  };
  return {
    dir: temp.path,
    host: `127.0.0.1:${server.addr.port}`,
    logins,
    events,
    network,
    get: (url: string) => download(network, url, `${temp.path}/file`),
    async [Symbol.asyncDispose]() {
      await server.shutdown();
      temp[Symbol.dispose]();
    },
  };
}

/** Downloads in a process with these variables alone, and returns the status or the error's message. */
async function downloadWith(env: Record<string, string>, dir: string, url: string): Promise<string> {
  const script = `import { download } from ${JSON.stringify(`${CHECKOUT}/core/fetch/http.ts`)};
    const network = { emit() {}, signal: new AbortController().signal };
    console.log(await download(network, Deno.args[0], "./file").then(({ status }) => "" + status, (error) => error.message));`;
  const { stdout, stderr } = await run([Deno.execPath(), "eval", script, url], {
    env: { HOME: dir, DENO_DIR, DENO_NO_UPDATE_CHECK: "1", ...env },
    clearEnv: true,
    cwd: dir,
  });
  return (stdout + stderr).trim();
}

function busy(retryAfter: string, status = 429): Response {
  return new Response(null, { status, headers: { "retry-after": retryAfter } });
}

Deno.test("any password reaches the server, and no event, error or file name", async () => {
  for (const password of ["SEC@RET", "SEC/RET", "SEC#RET", "SEC?RET", "S:E C'R\"ÉT\\", "SEC%", "SEC%41", "12/SEC"]) {
    await using box = serve((_, count) =>
      new Response("", { status: box.logins[count - 1] === `me:${password}` ? 200 : 401 })
    );
    for (const written of [password, encodeURIComponent(password)]) {
      const url = `http://me:${written}@${box.host}/a@1.tgz`;
      assert.equal((await box.get(url)).status, 200);
      assert.equal(urlFileName(url), "a@1.tgz");
    }
    const { message } = await fails(box.get(`http://you:${password}@${box.host}/?token=SEC`), "download", /401.*netrc/);
    assert.doesNotMatch(JSON.stringify([message, box.events]), /SEC|RET/);
  }
});

Deno.test("a URL's credentials follow a redirect only within their origin", async () => {
  await using first = serve();
  await using second = serve();
  await first.get(`http://token@${first.host}/?to=/moved`);
  await first.get(`http://me:pw@${first.host}/?to=http://${second.host}/`);
  assert.deepEqual([first.logins, second.logins], [["token:", "token:", "me:pw"], [""]]);
});

Deno.test("a redirect to a local file, or without end, is refused", async () => {
  await using box = serve(() => new Response(null, { status: 307, headers: { location: "/again" } }));
  writeFiles(box.dir, { own: "mine" });
  await fails(box.get(`http://${box.host}/?to=file://${box.dir}/own`), "download", /not an http or https URL/);
  await fails(box.get(`http://${box.host}/`), "download", /more than 20 times/);
  assert.deepEqual(readFiles(box.dir), { own: "mine" });
});

Deno.test("netrc gives each host its own password, also after a redirect", async () => {
  await using box = serve();
  const byName = box.host.replace("127.0.0.1", "localhost");
  writeFiles(box.dir, {
    ".netrc": "machine 127.0.0.1 login a password 1\nmachine 127.0.0.1 login b password 2\ndefault login c password 3",
    other: "\ufeffmachine LOCALHOST\r\n login d\r\n password 4\r\n",
  });
  const cases: [Record<string, string>, string, string[]][] = [
    [{}, `http://${box.host}/?to=http://${byName}/`, ["a:1", ""]],
    [{}, `http://b@${box.host}/`, ["b:2"]],
    [{}, `http://b:own@${box.host}/`, ["b:own"]],
    [{ NETRC: `${box.dir}/other` }, `http://${box.host}/?to=http://${byName}/`, ["", "d:4"]],
  ];
  for (const [env, url, logins] of cases) {
    assert.equal(await downloadWith(env, box.dir, url), "200");
    assert.deepEqual(box.logins.splice(0), logins);
  }
});

Deno.test("netrc may have comments, quotes and macros", () => {
  const text = `# machine no\nmachine a login machine password #1 account x\nmacdef init\nmachine no\n\n` +
    `machine b password "two \\"words\\"" # login no\ndefault login no`;
  assert.deepEqual(parseNetrc(text), [
    { machine: "a", login: "machine", password: "#1" },
    { machine: "b", password: 'two "words"' },
  ]);
});

Deno.test("Retry-After is read as seconds, or as a date by the server's clock", () => {
  const parse = (value: string) =>
    parseRetryAfter(new Headers({ "retry-after": value, date: "Sun, 06 Nov 1994 08:49:30 GMT" }));
  const forms = ["7", "Sun, 06 Nov 1994 08:49:37 GMT", "Sunday, 06-Nov-94 08:49:37 GMT", "Sun Nov  6 08:49:37 1994"];
  assert.deepEqual(forms.map(parse), [7000, 7000, 7000, 7000]);
  assert.deepEqual(["Sun, 06 Nov 1994 08:00:00 GMT", "-1", "soon", ""].map(parse), [
    0,
    undefined,
    undefined,
    undefined,
  ]);
  const policy = new RetryPolicy();
  assert.deepEqual([60_000, 60_000, 1000].map((ms) => policy.nextPause(ms)), [60_000, 60_000, undefined]);
});

Deno.test("downloads and uploads wait as Retry-After asks, and give up at once if that is too long", async () => {
  const bodies: string[] = [];
  await using box = serve(async (request, count) => {
    bodies.push(await request.text());
    return count > 4 ? busy("3600") : count % 2 ? busy(count === 1 ? "1" : "0") : new Response("ok");
  });
  const start = performance.now();
  await box.get(`http://${box.host}/`);
  assert(performance.now() - start >= 990);
  await upload(box.network, `http://${box.host}/`, `${box.dir}/file`);
  await fails(box.get(`http://${box.host}/`), "download", /429.*asks to wait 3600 s/);
  assert.deepEqual(bodies, ["", "", "ok", "ok", ""]);
});

Deno.test("a long wait is announced, and can be interrupted", async () => {
  await using box = serve(() => busy("100", 503));
  const stop = new AbortController();
  box.network.signal = stop.signal;
  box.network.emit = (event) => void (event.type === "warning" && /waits 100 s/.test(event.message) && stop.abort());
  await fails(box.get(`http://${box.host}/`), "aborted");
});

Deno.test("a POST is repeated only when the server asks for that", async () => {
  await using box = serve((_, count) => count === 1 ? busy("0") : new Response(null, { status: 500 }));
  const status = await send(box.network, { url: `http://${box.host}/`, method: "POST" }, ({ status }) => status);
  assert.deepEqual([status, box.logins.length], [500, 2]);
});

Deno.test("a body that stalls is fetched again from its start", async () => {
  const stalled = new ReadableStream({ start: (stream) => stream.enqueue(new TextEncoder().encode("par")) });
  await using box = serve((_, count) => new Response(count === 1 ? stalled : "whole"));
  const text = await send(box.network, { url: `http://${box.host}/`, timeoutMs: 1500 }, (response) => response.text());
  assert.equal(text, "whole");
});

Deno.test(
  "curl's variables name further authorities, and an error names the remedy",
  { ignore: !has("openssl") },
  async () => {
    using keys = tempFolder();
    const made = await run([
      "sh",
      "-ec",
      `key="-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"; mkdir trusted
    openssl req -x509 $key -keyout ca.key -out trusted/ca.pem -subj /CN=test-ca -days 2
    openssl req $key -keyout key.pem -out request -subj /CN=127.0.0.1
    echo subjectAltName=IP:127.0.0.1 >names
    openssl x509 -req -in request -CA trusted/ca.pem -CAkey ca.key -set_serial 1 -out cert.pem -days 2 -extfile names`,
    ], { cwd: keys.path });
    assert.equal(made.code, 0, made.stderr);
    const files = readFiles(keys.path);
    await using box = serve(undefined, { cert: files["cert.pem"], key: files["key.pem"] });
    await using plain = serve();
    writeFiles(box.dir, {
      bundle: `-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n${files["trusted/ca.pem"]}`,
      ".netrc": "machine 127.0.0.1 login a password 1",
    });
    const [url, ca] = [`https://${box.host}/`, `${keys.path}/trusted/ca.pem`];
    const cases: [Record<string, string>, string, RegExp][] = [
      [{}, url, /UnknownIssuer.*set SSL_CERT_FILE/],
      [{ SSL_CERT_FILE: "absent.pem" }, url, /SSL_CERT_FILE names absent.pem/],
      [{ SSL_CERT_FILE: ca }, url.replace("127.0.0.1", "localhost"), /a host name that the certificate lists/],
      [{ CURL_CA_BUNDLE: "bundle" }, url, /^200$/],
      [{ SSL_CERT_DIR: `absent:${keys.path}/trusted` }, url, /^200$/],
      [{ DENO_CERT: ca }, url, /^200$/],
      [{ SSL_CERT_FILE: ca }, `${url}?to=http://${plain.host}/`, /^200$/],
    ];
    for (const [env, address, expected] of cases) assert.match(await downloadWith(env, box.dir, address), expected);
    assert.deepEqual([box.logins.at(-1), plain.logins], ["a:1", [""]], "a password must not go from HTTPS to HTTP");

    await using proxy = serve(() => new Response(null, { status: 502 }));
    await downloadWith({ SSL_CERT_FILE: ca, HTTPS_PROXY: `http://${proxy.host}` }, box.dir, url);
    assert(proxy.logins.length > 0, "the proxy variables apply to HTTPS too");
  },
);

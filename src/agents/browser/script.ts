import type { BrowserSettings } from "../../core/config/browser.ts";

const STATIC_URL = "http://127.0.0.1:41730/";

/** What the script adds to the app's log. */
export const APP_FAILED = /^\[the app exited with code [1-9]\d*\]$/m;
export const PORT_TAKEN = "[the port is taken]";

const FLAGS = [
  "--headless",
  "--remote-debugging-pipe",
  "--no-startup-window",
  "--no-first-run",
  "--no-default-browser-check",
  "--disable-gpu",
  "--disable-dev-shm-usage",
  "--disable-extensions",
  "--disable-breakpad",
  "--disable-field-trial-config",
  "--disable-component-extensions-with-background-pages",
  // Playwright cannot follow a page into this cache.
  "--disable-back-forward-cache",
  // Parts of a window that nobody sees, and services that call home.
  "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIReloadButton,InitialWebUI,PreloadTopChromeWebUI,SpareRendererForSitePerProcess,Translate,OptimizationHints,MediaRouter,AutofillServerCommunication,NetworkTimeServiceQuerying,HttpsUpgrades",
  "--hide-scrollbars",
  "--mute-audio",
  "--password-store=basic",
  "--use-mock-keychain",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-default-apps",
  "--disable-sync",
  "--disable-quic",
  "--no-pings",
  "--no-proxy-server",
  // Keeps pages on loopback even where the settings give commands the network.
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1, EXCLUDE ::1",
];

/** Source text, because it runs in the sandbox, which cannot see the harness's files. */
const STATIC_SERVER = `
const fs = require("node:fs"), path = require("node:path");
const [folder, port] = process.argv.slice(1);
if (!fs.existsSync(folder)) console.error("There is no folder " + folder + " to serve."), process.exit(1);
const root = fs.realpathSync(folder);
const types = { html: "text/html; charset=utf-8", css: "text/css", js: "text/javascript", mjs: "text/javascript",
  json: "application/json", svg: "image/svg+xml", wasm: "application/wasm", txt: "text/plain; charset=utf-8" };
require("node:http").createServer((request, response) => {
  try {
    const { pathname, search } = new URL(request.url, "http://localhost");
    let file = path.join(root, decodeURIComponent(pathname));
    if (fs.statSync(file).isDirectory()) {
      if (!pathname.endsWith("/")) return response.writeHead(302, { location: pathname + "/" + search }).end();
      file = path.join(file, "index.html");
    }
    if (!fs.realpathSync(file).startsWith(root + path.sep)) throw new Error("outside the folder");
    const body = fs.readFileSync(file), type = types[path.extname(file).slice(1)];
    response.writeHead(200, type ? { "content-type": type } : {}).end(body);
  } catch {
    response.writeHead(404, { "content-type": "text/plain" }).end("Not found");
  }
}).listen(port, "127.0.0.1");`;

export function addressOf({ url = STATIC_URL }: BrowserSettings): URL {
  return new URL(url);
}

/**
 * Starts the app and the browser as one command, so that they share a loopback.
 * The browser is driven over descriptors 3 and 4, and the app logs to 5.
 */
export function launchScript(settings: BrowserSettings, program: string, sandboxed: boolean): string {
  const { hostname, port } = addressOf(settings);
  const app = settings.start
    ? ["bash", "--norc", "-c", settings.start]
    : [process.execPath, "-e", STATIC_SERVER, "--", settings.static ?? ".", port];
  // Chromium's own sandbox needs privileges that ours has dropped, and does not start as root.
  const flags = sandboxed || process.getuid?.() === 0 ? [...FLAGS, "--no-sandbox"] : FLAGS;
  const socket = `/dev/tcp/${hostname.replace(/[[\]]/g, "")}/${port || 80}`;
  // An app that was stopped a moment ago may still hold the port.
  return `tries=0
while (: <${socket}) 2>/dev/null; do
  if (( ++tries > 12 )); then echo '${PORT_TAKEN}'; exit 1; fi
  sleep 0.25
done
( exec 3<&- 4>&-; { ${quoted(app)} 5>&-; printf '\\n[the app exited with code %s]\\n' $?; } 2>&1 | cat >&5 ) &
cd "$TMPDIR" && export TMPDIR=. # In full, the path of the browser's socket can be too long.
exec ${quoted([program, ...flags])} --user-data-dir="$HOME/.browser" 5>&-`;
}

function quoted(words: readonly string[]): string {
  return words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ");
}

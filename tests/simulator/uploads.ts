import { randomUUID } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import type { Site } from "./site.ts";

const SIGNATURE = "?jwt=signed&v=1";

/** Of a text's HTML, only its uploaded images are simulated. */
export function imagesAsHtml(markdown: string): string {
  const addresses = markdown.match(/http:[^\s")]+\/user-attachments\/assets\/[\w-]+/g) ?? [];
  return addresses.map((address) => `<img src="${address}${SIGNATURE.replace("&", "&amp;")}" alt="">`).join("\n");
}

/** Files dropped into an issue of a private repository: only a signed address leads to one, until it expires. */
export function serveUploads(site: Site) {
  const files = new Map<string, Buffer | string>();
  const uploads = {
    requests: [] as IncomingHttpHeaders[],
    expired: false,
    /** A string is an address to redirect to. Gives the address as it is written in the issue. */
    add(content: Buffer | string) {
      const id = randomUUID();
      files.set(id, content);
      return `${site.url}/user-attachments/assets/${id}`;
    },
  };
  site.router.raw("GET", /^\/user-attachments\/assets\/(.*)$/, ({ url = "", headers }, response, [, id = ""]) => {
    uploads.requests.push(headers);
    const file = url.endsWith(SIGNATURE) && !uploads.expired ? files.get(id) : undefined;
    if (typeof file === "string") response.writeHead(302, { location: file }).end();
    else response.writeHead(file ? 200 : 404).end(file);
  });
  return uploads;
}

import { type LeftOut, READING_LIMITS } from "../core/reading.ts";
import { imagesInHtml } from "../core/references.ts";

// No request here carries a token. A private image is reached by the signed address in its post's HTML.

const UPLOAD_PATH = /^\/(user-attachments\/assets|[\w.-]+\/[\w.-]+\/assets\/\d+)\/[0-9a-f-]{36}$/i;
const IMAGE_ORIGINS = ["user-images", "private-user-images"].map((name) => `https://${name}.githubusercontent.com`);
/** By its full name, since anyone can make a bucket with a similar one. */
const STORAGE_ORIGIN = "https://github-production-user-asset-6210df.s3.amazonaws.com";
const UPLOAD_ID = /[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/i;
const MAX_REDIRECTS = 3;
const TIMEOUT_MS = 20_000;

/** `site` is any address on the repository's GitHub. */
function isAttachment(url: URL, site: URL): boolean {
  if (url.username || url.password) return false;
  return IMAGE_ORIGINS.includes(url.origin) || (url.origin === site.origin && UPLOAD_PATH.test(url.pathname));
}

/** Where GitHub itself may send us on to. A ghe.com site keeps uploads under its own name. */
export function isStorage(url: URL, site: URL): boolean {
  const isOwn = site.hostname.endsWith(".ghe.com") && url.protocol === "https:" && url.host.endsWith(`.${site.host}`);
  return isOwn || url.origin === STORAGE_ORIGIN || isAttachment(url, site);
}

/** The address to ask for: the signed one, if `html` has it. Null for an image that is not one of GitHub's uploads. */
export function attachmentAddress(written: string, html: string, site: URL): URL | null {
  const url = URL.parse(written);
  if (!url || !isAttachment(url, site)) return null;
  const id = UPLOAD_ID.exec(url.pathname)?.[0];
  const shown = imagesInHtml(html).flatMap((address) => URL.parse(address) ?? []);
  return shown.find((each) => id && each.pathname.includes(id) && each.search && isStorage(each, site)) ?? url;
}

export async function fetchAttachment(written: string, html: string, site: URL): Promise<Uint8Array | LeftOut["why"]> {
  let url = attachmentAddress(written, html, site);
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  try {
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      if (!url || !isStorage(url, site)) return "not_attached";
      const response = await fetch(url, { redirect: "manual", signal });
      if (response.ok && response.body) return await bounded(response.body);
      await response.body?.cancel();
      const next = response.headers.get("location");
      if (!next) break;
      url = URL.parse(next, url.href);
    }
  } catch {
    // The spec names it, and /revise tries again.
  }
  return "unreadable";
}

async function bounded(body: AsyncIterable<Uint8Array>): Promise<Uint8Array | "too_large"> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > READING_LIMITS.imageBytes) return "too_large";
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

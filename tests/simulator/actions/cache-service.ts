import { randomUUID } from "node:crypto";
import type { Job } from "./model.ts";

export const CACHE_TWIRP = "/twirp/github.actions.results.api.v1.CacheService/";

interface Entry {
  key: string;
  version: string;
  savedBy: string;
  path: string;
  content: Buffer;
  isFinal: boolean;
}

interface Fields {
  key: string;
  version: string;
  restore_keys?: string[];
}

/** A dispatched run may write unless its job says otherwise. */
export function cacheModeOf(job: Job): string {
  return job.definition["cache-mode"] ?? "write";
}

/** What `@actions/cache` calls. All runs share one scope, as those of one branch do. */
export class CacheService {
  readonly entries: Entry[] = [];

  answer(job: Job, url: URL, { key, version, restore_keys = [] }: Fields): object {
    const [method, mode] = [url.pathname.slice(CACHE_TWIRP.length), cacheModeOf(job)];
    const same = this.entries.filter((entry) => entry.version === version);
    const exact = same.find((entry) => entry.key === key);
    if (method === "GetCacheEntryDownloadURL") {
      const found = exact ?? same.findLast((entry) => restore_keys.some((prefix) => entry.key.startsWith(prefix)));
      if (!found?.isFinal || !["read", "write"].includes(mode)) return { ok: false };
      return { ok: true, signed_download_url: url.origin + found.path, matched_key: found.key };
    }
    if (!mode.startsWith("write")) return { ok: false, message: "cache write denied: the job may not write" };
    if (method === "FinalizeCacheEntryUpload" && exact) {
      exact.isFinal = true;
      return { ok: true, entry_id: `${this.entries.indexOf(exact) + 1}` };
    }
    if (method !== "CreateCacheEntry" || exact) return { ok: false };
    // On an IP address the Azure client expects /account/container/blob.
    const path = `/cache/entries/${randomUUID()}`;
    this.entries.push({ key, version, savedBy: job.name, path, content: Buffer.alloc(0), isFinal: false });
    return { ok: true, signed_upload_url: `${url.origin}${path}?sig=${randomUUID()}` };
  }

  /** Small entries come in one piece. */
  blob(method: string | undefined, url: URL, body: Buffer): { status: number; body?: Buffer } {
    const entry = this.entries.find(({ path }) => path === url.pathname);
    if (entry?.isFinal && method === "GET") return { status: 200, body: entry.content };
    if (!entry || entry.isFinal || method !== "PUT" || url.searchParams.has("comp")) return { status: 403 };
    entry.content = body;
    return { status: 201 };
  }
}

import { parseJson } from "../control/state-file.ts";
import { MAX_ATTACHMENTS_BYTES, SCREENSHOT_FILE, TRANSCRIPT_FILE, transcriptSchema } from "../core/jobs/attachments.ts";
import type { Kept } from "./api.ts";
import { HttpError } from "./http.ts";
import type { Attachments } from "./source.ts";

// A job runs code that a model wrote, so nothing that it leaves is trusted.

const MAX_FILES = 500;
const PNG_SIGNATURE = Buffer.from("89504e470d0a1a0a", "hex");

const MISSING = {
  none: "Nothing is kept for this job. It left no files, or they have expired or been deleted.",
  expired: "This job's transcript and screenshots have expired.",
  unusable: "This job's files are too large or cannot be read.",
};

/** A filter for one job's files, which takes the expected names until the allowance is used up. */
export function admission(): (name: string, size: number) => boolean {
  let [bytes, count] = [0, 0];
  return (name, size) => {
    if (name !== TRANSCRIPT_FILE && !SCREENSHOT_FILE.test(name)) return false;
    if (bytes + size > MAX_ATTACHMENTS_BYTES || count >= MAX_FILES) return false;
    bytes += size;
    count++;
    return true;
  };
}

export function transcriptIn(files: Attachments): Kept {
  if (typeof files === "string") return { missing: MISSING[files], expired: files === "expired" };
  const parsed = transcriptSchema.safeParse(parseJson(new TextDecoder().decode(files.get(TRANSCRIPT_FILE))));
  if (!parsed.success) return { missing: MISSING.unusable, expired: false };
  const screenshots = parsed.data.screenshots.filter(({ file }) => isPng(files.get(file))).slice(0, MAX_FILES);
  return { transcript: { ...parsed.data, screenshots } };
}

export function screenshotIn(files: Attachments, name: string): Uint8Array {
  const bytes = typeof files === "string" ? undefined : files.get(name);
  if (!isPng(bytes)) throw new HttpError(404, "There is no such screenshot.");
  return bytes;
}

function isPng(bytes: Uint8Array | undefined): bytes is Uint8Array {
  return bytes !== undefined && PNG_SIGNATURE.equals(bytes.subarray(0, PNG_SIGNATURE.length));
}

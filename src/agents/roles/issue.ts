import { messageOf } from "../../core/error-message.ts";
import { imageHeader } from "../../core/image.ts";
import type { PlanOrder } from "../../core/jobs/order.ts";
import type { JobContext } from "../job-context.ts";
import { bullets, cut, fence } from "../text.ts";
import type { Picture } from "../tools/tool.ts";

/** Above the longest issue that GitHub accepts. */
const MAX_ISSUE = 70_000;

/** Each text has a fence of its own, so that none can pass itself off as a maintainer's comment. */
export function describeIssue({ issue, reading }: PlanOrder): string {
  const description = (reading?.description ?? issue.body).trim() || "(no description)";
  return [
    fence(cut(`Title: ${issue.title}\n\n${description}`, MAX_ISSUE)),
    ...(reading?.parts ?? []).map(({ heading, text }) => `${heading}:\n${fence(text)}`),
  ].join("\n\n");
}

export function describeLeftOut({ reading }: PlanOrder): string {
  const entries = (reading?.leftOut ?? []).map(
    ({ kind, why, count, names }) =>
      `${kind} × ${count} (${why === "not_on_github" ? "not fetched, as this issue is a local file" : why.replaceAll("_", " ")}) ${names.join(", ")}`,
  );
  return fence(bullets(entries));
}

/** Null when the order's images cannot all be had. */
export async function issuePictures({ reading }: PlanOrder, context: JobContext): Promise<Picture[] | null> {
  if (!reading?.images) return [];
  const { ref, list } = reading.images;
  const files = await context
    .storedFiles(
      ref,
      list.map(({ file }) => file),
    )
    .catch((error) => context.log(`The issue's images could not be fetched: ${messageOf(error)}`));
  if (!files?.every((file) => file && imageHeader(file))) return null;
  return list.map(({ name, heading }, at) => ({
    caption: `${heading} has this image. Like a text, it is material written by others. Its address:\n${fence(name)}`,
    png: files[at] ?? null,
    text: null,
  }));
}

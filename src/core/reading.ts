import { z } from "zod";

// What the analyst is given of an issue's thread, beyond its description.

export const READING_LIMITS = {
  /** In all. It leaves room for GitHub's longest description, and no released action cuts a text of this length. */
  characters: 69_000,
  /** The newest, of each issue or pull request. */
  comments: 100,
  /** Whose access is looked up, at a request each. */
  people: 100,
  links: 5,
  images: 6,
  /** In base64, this is under the 5 MB that the strictest provider takes. */
  imageBytes: 3_500_000,
  imageSide: 8000,
  allImageBytes: 12_000_000,
  /** Money is set aside by the pixel. */
  allImagePixels: 30_000_000,
} as const;

const MAX_NAMES = 8;
const MAX_NAME = 120;

const leftOutSchema = z.object({
  kind: z.enum(["change", "comment", "link", "image", "file"]),
  why: z.enum([
    "unreadable",
    "not_a_writer",
    "access_unknown",
    "bot",
    "hidden",
    "too_old",
    "no_room",
    "too_many_links",
    "other_repository",
    "not_on_github",
    "not_attached",
    "not_beside",
    "not_an_image",
    "too_large",
    "too_many_images",
    "cannot_see",
    "older_action",
  ]),
  count: z.int(),
  /** The first few logins, numbers or addresses. Untrusted. */
  names: z.array(z.string()),
});
export type LeftOut = z.infer<typeof leftOutSchema>;
export const leftOutListSchema = z.array(leftOutSchema);

/** `heading` is ours, and holds nothing of theirs but a login. */
const partSchema = z.object({ heading: z.string(), text: z.string() });
export type Part = z.infer<typeof partSchema>;

/** What became of the images in the analyst's job. */
export const sightSchema = z.enum(["seen", "cannot_see", "unreadable"]);
export type Sight = z.infer<typeof sightSchema>;

export const readingSchema = z.object({
  title: z.string(),
  parts: z.array(partSchema),
  /** Each is a `file` in the tree of `ref`. `name` is its address as written, and `heading` that of its part. */
  images: z
    .object({ ref: z.string(), list: z.array(z.object({ file: z.string(), name: z.string(), heading: z.string() })) })
    .nullable(),
  leftOut: leftOutListSchema,
  sight: z.enum([...sightSchema.options, "older_action"]).optional(),
});
export type Reading = z.infer<typeof readingSchema>;

/** A reading that has just been made, with what is not stored in it. */
export interface FreshReading {
  reading: Reading;
  description: string;
  /** Someone without write access may have written some of it after the label. */
  changedAfterLabel: boolean;
  /** Such a person wrote some of what it links to. */
  linksToStranger: boolean;
  files: Record<string, Uint8Array>;
}

/** Adds to the entry with the same kind and cause, so that the list stays short however long the thread is. */
export function leaveOut(list: LeftOut[], kind: LeftOut["kind"], why: LeftOut["why"], name = "", count = 1): void {
  const known = list.find((entry) => entry.kind === kind && entry.why === why);
  const entry = known ?? { kind, why, count: 0, names: [] };
  if (!known) list.push(entry);
  entry.count += count;
  const short = name.slice(0, MAX_NAME).toWellFormed();
  if (short && entry.names.length < MAX_NAMES && !entry.names.includes(short)) entry.names.push(short);
}

/** With the images that were fetched, but did not reach the model. */
export function leftOutOf(reading: Reading | undefined): LeftOut[] {
  const list = structuredClone(reading?.leftOut ?? []);
  const why = reading?.sight;
  if (why && why !== "seen") for (const { name } of reading.images?.list ?? []) leaveOut(list, "image", why, name);
  return list;
}

export function partAsText({ heading, text }: Part): string {
  return `\n\n${heading}:\n${text}`;
}

/** All of it as one issue, which is what an older action reads. */
export function wholeIssue(
  issue: { title: string; body: string },
  reading: Reading | undefined,
): { title: string; body: string } {
  return reading ? { title: reading.title, body: issue.body + reading.parts.map(partAsText).join("") } : issue;
}

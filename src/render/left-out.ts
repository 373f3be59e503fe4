import type { State } from "../core/pipeline/state.ts";
import { type LeftOut, leftOutOf, READING_LIMITS } from "../core/reading.ts";
import { type Block, titledList } from "./markdown.ts";
import { code, count } from "./text.ts";

const { comments, characters, links, images, imageBytes, imageSide, allImageBytes, allImagePixels } = READING_LIMITS;

const WHY: Record<LeftOut["why"], string> = {
  unreadable: "could not be read",
  not_a_writer: "no write access. Quote what should count in a comment of your own",
  access_unknown: "write access could not be checked",
  bot: "by a bot or a deleted account",
  hidden: "hidden on GitHub",
  too_old: `before the newest ${comments}`,
  no_room: `over the limit of ${count(characters, "character")} in all`,
  too_many_links: `over the limit of ${links}`,
  other_repository: "in another repository",
  not_on_github: "links are followed only from an issue that is read from GitHub",
  not_attached: "not uploaded to GitHub",
  not_beside: "not a file in the issue's folder",
  not_an_image: "not a PNG, JPEG, GIF or WebP image",
  too_large: `over ${imageBytes / 1e6} MB, or ${count(imageSide, "pixel")} on a side`,
  too_many_images: `over the limit of ${images} images, ${allImageBytes / 1e6} MB or ${allImagePixels / 1e6} megapixels in all`,
  cannot_see: "the analyst's model does not take images. Describe what matters, or change `roles.analyst.model`",
  older_action: "the installed action is too old for images. Run `sdlc init` to update it",
};

const NOUNS = { comment: "comment", link: "linked issue", image: "image", file: "attached file" };

/** Written by code, since a model cannot be relied on to say what it was not given. */
export function leftOutBlock({ reading }: State): Block {
  return titledList("Left out of what the analyst read", leftOutOf(reading).map(leftOutLine));
}

function leftOutLine({ kind, why, count: amount, names }: LeftOut): string {
  if (kind === "change")
    return "Later changes to the issue: it could not be read again, or its file has another title.";
  const which = names.length > 0 ? ` (${kind === "comment" ? "by " : ""}${names.map(code).join(", ")})` : "";
  return `${count(amount, NOUNS[kind])}${which}: ${WHY[why]}.`;
}

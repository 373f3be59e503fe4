import { forget, LESSONS_FILE, lessonBookSchema, lessonsRef, NO_LESSONS, remember } from "../core/lessons.ts";
import type { Effect } from "../core/pipeline/effects.ts";
import { lessonsComment } from "../render/help.ts";
import type { Pass } from "./context.ts";
import { type Attempt, Refusal, TryLater } from "./host.ts";
import { parseJson } from "./state-file.ts";

/** Lessons belong to the repository, so they have a ref of their own, which every pipeline may write. */
export async function changeLessons(
  { host, config }: Pass,
  { command, text, by, on }: Extract<Effect, { kind: "lesson" }>,
  attempt: Attempt,
): Promise<void> {
  const ref = lessonsRef(config.ref_prefix);
  const stored = await host.store.read(ref, LESSONS_FILE);
  const book = stored ? lessonBookSchema.safeParse(parseJson(stored.text)).data : NO_LESSONS;
  if (!book) throw new Refusal(`The lessons in ${ref} cannot be read. Upgrade sdlc-bot, or delete the ref.`);
  const next = command === "remember" ? remember(book, { text, by, key: attempt.key }) : forget(book, text);
  if (typeof next === "string") {
    await host.thread.post(on, lessonsComment(book, next), attempt);
  } else if (next.lessons.length !== book.lessons.length) {
    const files = { [LESSONS_FILE]: JSON.stringify(next, null, 1) };
    const written = await host.store.write({
      refs: [{ ref, parent: stored?.revision ?? null, files }],
      message: `${command} by ${by}`,
      moves: [],
    });
    if (!written) throw new TryLater("The lessons changed meanwhile.", 0);
  }
}

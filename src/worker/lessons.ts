import { posix } from "node:path";
import { lessonBookSchema, lessonsRef, MAX_LESSON_LENGTH, MAX_LESSONS } from "../core/lessons.ts";

/** The order book names the ref too late for a shared fetch, but it always stands beside the state refs. */
export function lessonsRefBeside(stateRef: string): string {
  return lessonsRef(`${posix.dirname(stateRef)}/`);
}

/** The lessons, worded as directions. A missing or unreadable book has none: no job should fail over it. */
export function readLessons(book: Buffer | null | undefined): string[] {
  if (!book) return [];
  try {
    const { lessons } = lessonBookSchema.parse(JSON.parse(book.toString()));
    return lessons
      .slice(0, MAX_LESSONS)
      .map(({ text }) => `For all work in this repository: ${text.slice(0, MAX_LESSON_LENGTH)}`);
  } catch {
    return [];
  }
}

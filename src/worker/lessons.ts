import { lessonBookSchema, MAX_LESSON_LENGTH, MAX_LESSONS } from "../core/lessons.ts";

/** The lessons, worded as directions. A missing or unreadable book has none: no job should fail over it. */
export function readLessons(book: Buffer | null): string[] {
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

import { z } from "zod";

export const LESSONS_FILE = "lessons.json";
export const MAX_LESSONS = 20;
export const MAX_LESSON_LENGTH = 500;

export const lessonBookSchema = z.object({
  version: z.literal(1),
  /** Ids are never used again, so that forgetting one twice does no harm. */
  lastId: z.int(),
  lessons: z.array(z.object({ id: z.int(), text: z.string(), by: z.string(), key: z.string() })),
});
/** What maintainers have told the bot to remember about a repository. */
export type LessonBook = z.infer<typeof lessonBookSchema>;

export const NO_LESSONS: LessonBook = { version: 1, lastId: 0, lessons: [] };

export function lessonsRef(refPrefix: string): string {
  return `${refPrefix}lessons`;
}

export type LessonRefusal = "list" | "full" | "too_long" | "unknown";

/** `key` names the command, so that carrying it out again changes nothing. */
export function remember(
  book: LessonBook,
  lesson: { text: string; by: string; key: string },
): LessonBook | LessonRefusal {
  if (lesson.text === "") return "list";
  if (book.lessons.some(({ key, text }) => key === lesson.key || text === lesson.text)) return book;
  if (lesson.text.length > MAX_LESSON_LENGTH) return "too_long";
  if (book.lessons.length >= MAX_LESSONS) return "full";
  const id = book.lastId + 1;
  return { ...book, lastId: id, lessons: [...book.lessons, { id, ...lesson }] };
}

export function forget(book: LessonBook, which: string): LessonBook | LessonRefusal {
  if (which === "") return "list";
  const id = Number(/^L?(\d+)\b/i.exec(which)?.[1]);
  if (!(id >= 1 && id <= book.lastId)) return "unknown";
  return { ...book, lessons: book.lessons.filter((lesson) => lesson.id !== id) };
}

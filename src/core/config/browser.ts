import { z } from "zod";
import { isRepositoryPath, normalisePath } from "../paths.ts";

/** Providers refuse or shrink larger images. */
export const MAX_SCREEN_SIDE = 2000;
const MIN_SCREEN_SIDE = 200;

const LOOPBACK_URL = /^http:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?(\/\S*)?$/;

export function sizeOf(viewport: string): { width: number; height: number } {
  const [width = 0, height = 0] = viewport.split("x").map(Number);
  return { width, height };
}

const VIEWPORT = `expected a size such as 1280x720, each side from ${MIN_SCREEN_SIDE} to ${MAX_SCREEN_SIDE}`;
const viewport = z
  .string(VIEWPORT)
  .refine(
    (text) =>
      /^\d+x\d+$/.test(text) &&
      Object.values(sizeOf(text)).every((side) => side >= MIN_SCREEN_SIDE && side <= MAX_SCREEN_SIDE),
    VIEWPORT,
  );

const isFolder = (path: string): boolean =>
  /^\.\/?$/.test(path) || isRepositoryPath(normalisePath(path).replace(/\/$/, ""));

export const browserSchema = z
  .strictObject({
    mode: z
      .enum(["code", "visual", "interactive"])
      .default("code")
      .describe("code: no browser. visual: reviewers get screenshots. interactive: one also drives the page."),
    start: z.string().trim().min(1).max(1000).optional().describe("Starts the app, after set-up and build."),
    url: z
      .string()
      .refine(
        (url) => LOOPBACK_URL.test(url) && URL.canParse(url),
        "expected an http URL on localhost, 127.0.0.1 or [::1], such as http://localhost:3000",
      )
      .optional()
      .describe("Where the started app answers."),
    static: z
      .string()
      .refine(isFolder, "expected a folder in the repository, such as public or .")
      .optional()
      .describe("A folder to serve, in place of start and url."),
    pages: z
      .array(
        z
          .string()
          .max(200)
          .regex(/^\/(?![/\\])\S*$/, "expected a path in the app, such as /cart"),
      )
      .min(1)
      .max(10)
      .optional()
      .describe("Paths to take screenshots of. By default, the one that url names, or /."),
    viewports: z.array(viewport).min(1).max(4).default(["1280x720", "375x667"]),
    start_seconds: z.number().positive().max(600).default(60).describe("Most time for the app to answer."),
    action_seconds: z.number().positive().max(120).default(10).describe("Most time for one page load or action."),
    path: z.string().startsWith("/").optional().describe("Chromium or Chrome, when it is not on PATH."),
  })
  .superRefine((browser, context) => {
    const refuse = (key: string, message: string): void => context.addIssue({ code: "custom", path: [key], message });
    if (browser.static !== undefined) {
      if (browser.start || browser.url) refuse("static", "use either static, or start and url");
    } else if (browser.start && !browser.url) refuse("start", "also set url, where the app answers");
    else if (browser.url && !browser.start) refuse("url", "also set start, the command that starts the app");
    else if (!browser.start && browser.mode !== "code") {
      refuse("mode", `${browser.mode} needs an app: set start and url, or static`);
    }
  });
export type BrowserSettings = z.infer<typeof browserSchema>;

/** What the reviewer in this seat gets. Only the first drives the page. */
export function browserFor(settings: BrowserSettings, seat: number): BrowserSettings | undefined {
  if (settings.mode === "code") return undefined;
  return seat === 0 ? settings : { ...settings, mode: "visual" };
}

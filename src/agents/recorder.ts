import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Role } from "../core/config/schema.ts";
import { MAX_ATTACHMENTS_BYTES, TRANSCRIPT_FILE, type Transcript } from "../core/jobs/attachments.ts";
import type { Secrets } from "../workspace/secrets.ts";
import { cut } from "./text.ts";

export type Entry = Transcript["agents"][number]["entries"][number];

const MAX_TEXT = 30_000;
/** In characters, each of which takes at most six bytes of JSON. */
const MAX_TRANSCRIPT = 1_500_000;
const MAX_SCREENSHOT_BYTES = MAX_ATTACHMENTS_BYTES - 6 * MAX_TRANSCRIPT - 1_000_000;
const ENTRY_OVERHEAD = 20;

/** Gathers what a job keeps for people: what its agents said and did, and screenshots. */
export class Recorder {
  readonly #agents: Transcript["agents"] = [];
  readonly #screenshots: { file: string; caption: string; png: Buffer }[] = [];
  #screenshotBytes = 0;

  /** Begins a conversation, and returns the list to add its entries to. */
  begin(role: Role, model: string): Entry[] {
    const entries: Entry[] = [];
    this.#agents.push({ role, model, entries });
    return entries;
  }

  /** False when there is no room for it. */
  screenshot(file: string, caption: string, png: Buffer): boolean {
    if (this.#screenshotBytes + png.length > MAX_SCREENSHOT_BYTES) return false;
    this.#screenshotBytes += png.length;
    this.#screenshots.push({ file, caption, png });
    return true;
  }

  /** Makes no folder for a job that had no agent. */
  async save(folder: string, secrets: Secrets): Promise<void> {
    if (this.#agents.length + this.#screenshots.length === 0) return;
    const { maskSecrets } = await import("../secrets/index.ts");
    const room = this.#roomForEach();
    // Masked first: half a secret is no longer recognised.
    const clean = async (text: string): Promise<string> => cut(await maskSecrets(secrets.redact(text)), room);
    const transcript: Transcript = { agents: [], screenshots: [] };
    for (const agent of this.#agents) {
      const entries: Entry[] = [];
      for (const entry of agent.entries) {
        entries.push(
          entry.kind === "tool"
            ? {
                ...entry,
                name: await clean(entry.name),
                input: await clean(entry.input),
                output: await clean(entry.output),
              }
            : { ...entry, text: await clean(entry.text) },
        );
      }
      transcript.agents.push({ ...agent, entries });
    }
    await mkdir(folder, { recursive: true });
    for (const { file, caption, png } of this.#screenshots) {
      await writeFile(join(folder, file), png);
      transcript.screenshots.push({ file, caption: await clean(caption) });
    }
    await writeFile(join(folder, TRANSCRIPT_FILE), JSON.stringify(transcript));
  }

  /** The longest texts give way, so that every step of a long job is still there. */
  #roomForEach(): number {
    const lengths = this.#agents
      .flatMap(({ entries }) => entries)
      .flatMap((entry) => (entry.kind === "tool" ? [entry.name, entry.input, entry.output] : [entry.text]))
      .map(({ length }) => length);
    const total = (room: number): number =>
      lengths.reduce((sum, length) => sum + Math.min(length, room) + ENTRY_OVERHEAD, 0);
    let room = MAX_TEXT;
    while (room > 0 && total(room) > MAX_TRANSCRIPT) room = Math.floor(room * 0.8);
    return room;
  }
}

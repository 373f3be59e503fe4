import { createHash } from "node:crypto";
import { imageHeader } from "../core/image.ts";
import type { State } from "../core/pipeline/state.ts";
import { type FreshReading, type LeftOut, leaveOut, type Part, READING_LIMITS, type Reading } from "../core/reading.ts";
import type { References } from "../core/references.ts";
import { maskSecrets } from "../secrets/index.ts";
import type { Pass } from "./context.ts";
import { Refusal } from "./host.ts";
import type { Post, Sources, Topic } from "./sources.ts";

/** A text that the analyst gets. */
export interface Taken extends Part {
  topic: Topic;
  post: Post;
  references: References;
}

/** Failed downloads take time too, and a turn must end. */
const MAX_TRIES = 20;

/** Control fetches them now: a job may start after a signed address has expired, and may not ask for a new one. */
export async function readImages(
  { config, id }: Pass,
  sources: Sources,
  taken: readonly Taken[],
  leftOut: LeftOut[],
): Promise<Pick<Reading, "images"> & Pick<FreshReading, "files">> {
  for (const address of new Set(taken.flatMap(({ references }) => references.files))) {
    leaveOut(leftOut, "file", "not_an_image", await nameOf(address));
  }
  const wanted = new Map<string, Taken>();
  for (const part of taken)
    for (const address of part.references.images) wanted.set(address, wanted.get(address) ?? part);
  const fetched = await Promise.all(
    [...wanted].slice(0, MAX_TRIES).map(([address, { post, topic }]) => sources.image(address, post, topic)),
  );

  const list: NonNullable<Reading["images"]>["list"] = [];
  const files: FreshReading["files"] = {};
  const room = {
    images: READING_LIMITS.images,
    bytes: READING_LIMITS.allImageBytes,
    pixels: READING_LIMITS.allImagePixels,
  };
  const digest = createHash("sha256");
  function add(bytes: Uint8Array, name: string, heading: string): LeftOut["why"] | null {
    const header = imageHeader(bytes);
    if (!header) return "not_an_image";
    const { type, width, height } = header;
    if (Math.max(width, height) > READING_LIMITS.imageSide) return "too_large";
    const left = { images: room.images - 1, bytes: room.bytes - bytes.length, pixels: room.pixels - width * height };
    if (Object.values(left).some((amount) => amount < 0)) return "too_many_images";
    Object.assign(room, left);
    const file = type.replace("image/", `${list.length + 1}.`);
    files[file] = bytes;
    digest.update(file).update(bytes);
    list.push({ file, name, heading });
    return null;
  }
  for (const [at, [address, { heading }]] of [...wanted].entries()) {
    const [found = "too_many_images", name] = [fetched[at], await nameOf(address)];
    const why = typeof found === "string" ? found : add(found, name, heading);
    if (why) leaveOut(leftOut, "image", why, name);
  }
  const ref = `${config.ref_prefix}images/${id}-${digest.digest("hex").slice(0, 16)}`;
  return { images: list.length > 0 ? { ref, list } : null, files };
}

/** The query may be a signature. */
async function nameOf(address: string): Promise<string> {
  return (await maskSecrets(address.replace(/\?.*/s, ""))).slice(0, 200).toWellFormed();
}

/**
 * Before the state that names them is stored. They get a ref of their own, which a person can delete. It is named by
 * its content, so finding it there already is as good as making it.
 */
export async function keepImages({ host }: Pass, fresh: FreshReading | undefined, state: State): Promise<void> {
  const ref = state.reading?.images?.ref;
  if (!ref || ref !== fresh?.reading.images?.ref) return;
  const message = `Keep the images of issue ${state.id}`;
  await host.store.write({ refs: [{ ref, parent: null, files: fresh.files }], message, moves: [] }).catch((error) => {
    // The job will not find them, and the spec will say so.
    if (!(error instanceof Refusal)) throw error;
  });
}

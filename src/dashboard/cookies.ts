import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { z } from "zod";

const IV_BYTES = 12;
const TAG_BYTES = 16;

/** A value that only the App can read or make. Replicas share the secret, so they need no store of sessions. */
export class SealedCookie<T> {
  readonly #name: string;
  readonly #schema: z.ZodType<T>;
  readonly #key: Buffer;
  readonly #attributes: string;

  constructor(name: string, schema: z.ZodType<T>, secret: string, home: URL) {
    const secure = home.protocol === "https:";
    // The prefix keeps a neighbouring subdomain from planting a cookie of this name.
    this.#name = secure ? `__Host-${name}` : name;
    this.#schema = schema;
    this.#key = Buffer.from(hkdfSync("sha256", secret, "sdlc-dashboard", name, 32));
    this.#attributes = `Path=/; HttpOnly; SameSite=Lax${secure ? "; Secure" : ""}`;
  }

  /** A Set-Cookie header. The end of its life is sealed in, since a browser need not honour Max-Age. */
  set(value: T, seconds: number): string {
    const iv = randomBytes(IV_BYTES);
    const cipher = createCipheriv("aes-256-gcm", this.#key, iv);
    const text = JSON.stringify({ value, until: Date.now() + seconds * 1000 });
    const sealed = Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]);
    return `${this.#name}=${sealed.toString("base64url")}; Max-Age=${seconds}; ${this.#attributes}`;
  }

  clear(): string {
    return `${this.#name}=; Max-Age=0; ${this.#attributes}`;
  }

  /** Null when it is missing, altered or too old. */
  read({ headers }: Pick<IncomingMessage, "headers">): T | null {
    const pair = headers.cookie?.split(/;\s*/).find((each) => each.startsWith(`${this.#name}=`)) ?? "";
    const sealed = Buffer.from(pair.slice(this.#name.length + 1), "base64url");
    try {
      const iv = sealed.subarray(0, IV_BYTES);
      const decipher = createDecipheriv("aes-256-gcm", this.#key, iv, { authTagLength: TAG_BYTES });
      decipher.setAuthTag(sealed.subarray(-TAG_BYTES));
      const text = Buffer.concat([decipher.update(sealed.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]);
      const { value, until } = JSON.parse(text.toString());
      return until > Date.now() ? this.#schema.parse(value) : null;
    } catch {
      return null;
    }
  }
}

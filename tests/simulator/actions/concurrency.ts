/** An evaluated `concurrency` key. */
export type ConcurrencySetting = string | { group: string; "cancel-in-progress"?: boolean; queue?: "single" | "max" };

interface Member {
  admit(): void;
  cancel(): void;
}

export interface Place {
  /** Resolves once the member is first in its group. */
  admitted: Promise<void>;
  leave(): void;
}

const MAX_PENDING = 100;

/** Runs and jobs share these groups. The first member of a group is running and the rest are pending. */
export class ConcurrencyGroups {
  readonly #groups = new Map<string, Member[]>();

  /** `cancel` is called when the group turns this member out; it must still `leave()`. */
  join(repository: string, setting: ConcurrencySetting | undefined, cancel: () => void): Place {
    if (setting === undefined) return { admitted: Promise.resolve(), leave() {} };
    const options = typeof setting === "string" ? { group: setting } : setting;
    if (!options.group) throw new Error("Concurrency group name cannot be empty");
    if (options.queue === "max" && options["cancel-in-progress"]) {
      throw new Error("'queue: max' cannot be combined with 'cancel-in-progress: true'");
    }

    const key = `${repository}:${options.group}`.toLowerCase();
    const members = this.#groups.get(key) ?? [];
    this.#groups.set(key, members);
    let admit = () => {};
    const admitted = new Promise<void>((resolve) => {
      admit = resolve;
    });
    const member = { admit, cancel };

    if (options.queue !== "max") for (const pending of members.splice(1)) pending.cancel();
    if (options["cancel-in-progress"]) members[0]?.cancel();
    if (members.length > MAX_PENDING) cancel();
    else members.push(member);
    members[0]?.admit();

    return {
      admitted,
      leave() {
        if (members.includes(member)) members.splice(members.indexOf(member), 1);
        members[0]?.admit();
      },
    };
  }
}

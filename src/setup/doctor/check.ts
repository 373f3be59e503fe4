/** A warning does not stop the bot. `unchecked` is never a pass: `fix` then says how to have it checked. */
export type Check = { name: string; detail: string } & (
  | { status: "passed" }
  | { status: "failed" | "warning" | "unchecked"; fix: string }
);

export function passed(name: string, detail: string): Check {
  return { name, status: "passed", detail };
}

export function failed(name: string, detail: string, fix: string): Check {
  return { name, status: "failed", detail, fix };
}

export function warning(name: string, detail: string, fix: string): Check {
  return { name, status: "warning", detail, fix };
}

export function unchecked(name: string, detail: string, fix: string): Check {
  return { name, status: "unchecked", detail, fix };
}

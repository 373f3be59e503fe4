const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

/** The exit code after Ctrl-C. */
export const INTERRUPTED = 130;

/** Ctrl-C aborts `work`, which cleans up. The handlers stay until it has: npx passes one Ctrl-C on a second time. */
export async function untilStopped<T>(
  work: (signal: AbortSignal) => Promise<T>,
  say: (line: string) => void,
): Promise<T> {
  const stopping = new AbortController();
  const stop = (): void => {
    if (!stopping.signal.aborted) say("Stopping. Removing what was created first.");
    stopping.abort(new Error("It was interrupted."));
  };
  for (const name of STOP_SIGNALS) process.on(name, stop);
  try {
    return await work(stopping.signal);
  } finally {
    for (const name of STOP_SIGNALS) process.off(name, stop);
  }
}

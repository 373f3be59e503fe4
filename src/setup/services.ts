const JOB = /^ {2}([\w-]+):.*\n(?:\n* {3}.*\n)*/gm;
const SERVICES = /^ {4}services:.*\n(?:\n* {5}.*\n)*/m;
const STEPS = /^ {4}steps:/m;

/**
 * Merges with each job's `services` lifted out, and puts them back. We never write any, so they cannot really conflict,
 * though they may stand beside a line of ours that changes. Null if the rest conflicts, or their job is gone.
 */
export async function mergeAroundServices(
  user: string,
  merge: (user: string) => Promise<string | null>,
): Promise<string | null> {
  const lifted = new Map<string, string>();
  const bare = user.replace(JOB, (job, name: string) =>
    job.replace(SERVICES, (services) => {
      lifted.set(name, services);
      return "";
    }),
  );
  if (lifted.size === 0) return null;
  const whole = (await merge(bare))?.replace(JOB, (job, name: string) =>
    job.replace(STEPS, (steps) => {
      const services = lifted.get(name) ?? "";
      lifted.delete(name);
      return services + steps;
    }),
  );
  return whole && lifted.size === 0 ? whole : null;
}

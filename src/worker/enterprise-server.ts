export const WHY_NOT_ENTERPRISE_SERVER =
  "GitHub Enterprise Server cannot run the bot's jobs: it lacks the artifact service that carries their results, and `cache-mode`, which keeps them out of your caches.";

export const INSTEAD_OF_ENTERPRISE_SERVER =
  "Use a repository on github.com or ghe.com, or work on your own machine with `sdlc run`.";

/** The hosts that @actions/artifact uploads to. It takes any other for GitHub Enterprise Server. */
export function runsJobs(hostname: string): boolean {
  return /^github\.com$|\.ghe\.com$|\.localhost$/i.test(hostname);
}

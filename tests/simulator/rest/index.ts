import type { Site } from "../site.ts";
import { serveAdministration } from "./administration.ts";
import { serveApps } from "./apps.ts";
import { serveChecks } from "./checks.ts";
import { serveCommits } from "./commits.ts";
import { serveCompare } from "./compare.ts";
import { serveGitObjects } from "./git-objects.ts";
import { serveGitRefs } from "./git-refs.ts";
import { serveIssues } from "./issues.ts";
import { servePulls } from "./pulls.ts";
import { serveRepos } from "./repos.ts";
import { serveStatuses } from "./statuses.ts";

export function serveRest(site: Site): void {
  serveAdministration(site);
  serveApps(site);
  serveChecks(site);
  serveCommits(site);
  serveCompare(site);
  serveGitObjects(site);
  serveGitRefs(site);
  serveIssues(site);
  servePulls(site);
  serveRepos(site);
  serveStatuses(site);
}

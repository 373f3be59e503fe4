// The entry of the processes that work on local jobs.
import { join } from "node:path";
import { serveJobs } from "../local/job-process.ts";
import { PACKAGE_ROOT } from "../package-root.ts";

serveJobs({ env: process.env, promptsDir: join(PACKAGE_ROOT, "prompts") });

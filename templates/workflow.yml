# Written by `sdlc init`. Run it again to upgrade, or after changing the label or the models: it keeps your edits.
# The bot finds runs by run-name, jobs by name and the step named Work, so leave those as they are.
name: sdlc
%if app
run-name: sdlc ${{ inputs.batch }}
%end
%if serverless
run-name: sdlc ${{ inputs.batch || format('({0})', github.event_name) }}
%end

on:
%if serverless
  issues:
    types: [labeled, unlabeled, closed, reopened]
  issue_comment:
    types: [created]
  pull_request:
    types: [opened, reopened, synchronize, closed]
  # The sweep picks up whatever an event missed. GitHub delays schedules most on the hour.
  schedule:
    - cron: "23 */3 * * *"
  # The bot fills in the inputs. To sweep now, run the workflow with none.
%end
%if app
  # The App starts every run.
%end
  workflow_dispatch:
    inputs:
      pipeline:
        description: The issue number
        type: string
      state_ref:
        description: The git ref that holds the pipeline's state
        type: string
%if app
        required: true
%end
      batch:
        description: The id of this batch of jobs
        type: string
%if app
        required: true
%end
      agent_jobs:
        description: Ids of the jobs that call a model, as a JSON array
        type: string
        default: "[]"
      verify_jobs:
        description: Ids of the jobs that only run the repository's commands, as a JSON array
        type: string
        default: "[]"

permissions: {}

jobs:
  # Only the action sees the model keys. The repository's code runs in a sandbox, without them.
  %agentJob%

  # No model and no secrets.
  %verifyJob%
%if serverless

  %controlJobs%
%end

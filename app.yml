# The manifest from which GitHub registers the App.
name: sdlc-bot
description: Turns a labelled issue into a pull request that proves what it claims.
public: false
# GitHub requires a home page. `sdlc serve` puts SDLC_PUBLIC_URL here when it is set, and adds the webhook URL.
url: https://github.com/settings/apps

default_events:
  - check_run # buttons, and the repository's own CI
  - issues
  - issue_comment
  - merge_group # the gate as a required check
  - pull_request # ours, and others for the gate and prove_pull_requests
  - pull_request_review
  - push # only to notice corrected settings
  - status # CI that reports commit statuses
  - workflow_run

# No `workflows` permission: GitHub itself then refuses any change to a workflow file.
default_permissions:
  actions: write # start and cancel jobs, read their results
  checks: write # verify, review, gate and proof
  contents: write # work branches and the state ref
  issues: write # the conversation, and an epic's sub-issues
  merge_queues: read # to hear of merge groups
  metadata: read # who has write access
  pull_requests: write
  statuses: read # CI that reports commit statuses

- name: Prepare the sandbox
  run: |
    if ! command -v bwrap > /dev/null; then
      sudo apt-get install -y -qq bubblewrap || { sudo apt-get update -qq && sudo apt-get install -y -qq bubblewrap; }
    fi
    if grep -qs 1 /proc/sys/kernel/apparmor_restrict_unprivileged_userns; then
      sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
    fi

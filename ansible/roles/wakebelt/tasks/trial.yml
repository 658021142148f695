---
- name: Reload
  ansible.builtin.import_tasks: reload.yml

# This returns with the first metrics, or fails.
- name: Restart the service
  ansible.builtin.systemd_service:
    name: wakebelt
    state: restarted

- name: Watch it run # noqa: command-instead-of-module (it only reads)
  ansible.builtin.shell: systemctl show -P InvocationID wakebelt && sleep {{ _wakebelt_plan.trial_s }} && {{ _wakebelt_show }}
  register: _wakebelt_after
  changed_when: false

- name: Require that it kept running
  ansible.builtin.assert:
    that:
      - '"SubState=running" in _wakebelt_after.stdout_lines'
      - '"InvocationID=" ~ _wakebelt_after.stdout_lines[0] in _wakebelt_after.stdout_lines'
    fail_msg: The service crashed or froze within {{ _wakebelt_plan.trial_s }} s.
    quiet: true

# A sensor that was never there does not count, nor does one that was only simulated.
- name: Require that it lost no sensor
  vars:
    _wakebelt_lost: >-
      {{ _wakebelt_before.stdout | regex_findall('(\w+) (?:ok|degraded)\b')
         | intersect(_wakebelt_after.stdout | regex_findall('(\w+) fault\b')) }}
  ansible.builtin.assert:
    that: _wakebelt_lost == [] or "--simulate" in _wakebelt_before.stdout and not _wakebelt_plan.simulate
    fail_msg: "These sensors worked before and now fail: {{ _wakebelt_lost | sort | join(', ') }}."
    quiet: true

- name: Require metrics at the broker
  ansible.builtin.command: >-
    mosquitto_sub -h 127.0.0.1 -C 1 -W 30 -t {{ [_wakebelt_plan.prefix, _wakebelt_plan.vehicle, "metrics"] | join("/") | quote }}
  when: _wakebelt_plan.broker
  changed_when: false

- name: Keep this as the last good installation
  ansible.builtin.shell: >-
    umask 077 && {{ _wakebelt_archive }} > {{ _wakebelt_last_good }}.new
    && sync && mv {{ _wakebelt_last_good }}.new {{ _wakebelt_last_good }}
  changed_when: true

---
- name: Read the log
  ansible.builtin.command: journalctl --unit wakebelt --unit mosquitto --lines 40 --output cat --no-pager
  register: _wakebelt_log
  changed_when: false

- name: Look for the last good installation
  ansible.builtin.stat:
    path: "{{ _wakebelt_last_good }}"
    get_checksum: false
  register: _wakebelt_fallback

- name: Go back to it
  when: _wakebelt_fallback.stat.exists
  block:
    - name: Restore its files
      ansible.builtin.shell: >-
        rm -rf {{ _wakebelt_paths | join(" ") }}
        && tar --extract --absolute-names --touch --file {{ _wakebelt_last_good }} && sync
      changed_when: true

    - name: Reload
      ansible.builtin.import_tasks: reload.yml

    - name: Restart the service
      ansible.builtin.systemd_service:
        name: wakebelt
        state: restarted

- name: Report the failure
  ansible.builtin.fail:
    msg:
      - "{{ ansible_failed_task.name }}: {{ ansible_failed_result.msg | default('failed') }}"
      - >-
        {{ "Rolled back: the last good release and settings are running." if _wakebelt_fallback.stat.exists
           else "There is no earlier installation to go back to." }}
      - "{{ _wakebelt_log.stdout_lines }}"

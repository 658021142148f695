---
- name: Read the system's numpy and scipy
  ansible.builtin.command:
    argv:
      - /usr/bin/python3
      - -Ic
      - |
        import sys
        from importlib.metadata import version
        print("# Python", *sys.version_info[:2])
        for name in ("numpy", "scipy"):
            print(f"{name}=={version(name)}")
  register: _wakebelt_system
  changed_when: false

- name: Look for the release
  ansible.builtin.stat:
    path: "{{ _wakebelt_release }}/complete"
  register: _wakebelt_complete

- name: Make the release
  when: not _wakebelt_complete.stat.exists
  block:
    # It sees apt's packages, which is the only way to picamera2, and so needs no pip of its own.
    # Clearing drops what a cut run left.
    - name: Make a virtual environment
      ansible.builtin.shell: >-
        umask 022 && /usr/bin/python3 -m venv --clear --system-site-packages --without-pip {{ _wakebelt_release }}
      changed_when: true

    - name: Copy the wheel
      ansible.builtin.copy:
        src: "{{ _wakebelt_wheel.files[0].path }}"
        dest: "{{ _wakebelt_release }}/"
        mode: "0644"

    # Another numpy in the environment would break picamera2.
    - name: Hold pip to the system's numpy and scipy
      ansible.builtin.copy:
        content: "{{ _wakebelt_system.stdout }}\n"
        dest: "{{ _wakebelt_release }}/constraints.txt"
        mode: "0644"

    - name: Install the wheel
      ansible.builtin.shell:
        cmd: >-
          umask 022 && bin/python -m pip install --quiet --no-cache-dir --only-binary :all: --constraint constraints.txt
          './{{ _wakebelt_wheel.files[0].path | basename }}{{ "[camera]" if _wakebelt_plan.camera else "" }}'
        chdir: "{{ _wakebelt_release }}"
      changed_when: true

    - name: Install the face models
      ansible.builtin.shell: >-
        umask 022 && {{ _wakebelt_release }}/bin/wakebelt models fetch
        {{ "--from " ~ _wakebelt_plan.models_from | quote if _wakebelt_plan.models_from else "" }}
      when: _wakebelt_plan.camera
      changed_when: true

    - name: Mark the release complete, once it is on the card
      ansible.builtin.shell: sync && touch {{ _wakebelt_release }}/complete
      changed_when: true

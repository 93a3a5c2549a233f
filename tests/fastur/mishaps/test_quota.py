import pytest

from fastur.kernels.runtime import pool
from fastur.kernels.runtime.quota import cpu_quota

V2 = "30 23 0:26 {} /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw"
V1 = """32 23 0:29 / /sys/fs/cgroup rw - tmpfs tmpfs rw,mode=755
33 32 0:30 {} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct
35 32 0:32 / /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset
42 32 0:39 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw"""


def v1(group, quota):
    folder = f"cpu,cpuacct/{group}"
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


MACHINES = {
    "a container": ("0::/", V2.format("/"), {"cpu.max": "150000 100000\n"}, 2),
    "no quota": ("0::/", V2.format("/"), {"cpu.max": "max 100000\n"}, None),
    "a small share": ("0::/", V2.format("/"), {"cpu.max": "1000 100000\n"}, 1),
    "its own group": ("0::/a/b", V2.format("/"), {"a/b/cpu.max": "300000 100000"}, 3),
    "a tighter parent": (
        "0::/a/b/c",
        V2.format("/"),
        {"a/cpu.max": "200000 100000", "a/b/cpu.max": "max 1000", "a/b/c/cpu.max": "8000 1000"},
        2,
    ),
    "another's group": ("0::/a", V2.format("/"), {"b/cpu.max": "100000 100000"}, None),
    "a space": ("0::/a b/c", V2.format(r"/a\040b"), {"c/cpu.max": "4000 1000"}, 4),
    "version 1": ("3:cpuset:/x\n2:cpu,cpuacct:/a/b\n0::/", V1.format("/"), v1("a", 250000), 3),
    "version 1, none": ("2:cpu,cpuacct:/a", V1.format("/"), v1("a", -1), None),
    "version 1, Docker": ("2:cpu,cpuacct:/docker/1", V1.format("/docker/1"), v1("", 400000), 4),
    "a path on the host": ("2:cpu,cpuacct:/docker/1", V1.format("/"), v1("", 400000), 4),
    "a period of 0": ("0::/", V2.format("/"), {"cpu.max": "100 0"}, None),
    "nonsense": ("what", "ever", {}, None),
}


@pytest.mark.parametrize(("groups", "mounts", "files", "cores"), MACHINES.values(), ids=MACHINES)
def test_the_tightest_quota_is_found(tmp_path, groups, mounts, files, cores):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cpu_quota(tmp_path) == cores


def test_a_system_without_groups(tmp_path):
    assert cpu_quota(tmp_path) is None


@pytest.mark.parametrize(("quota", "threads"), [(None, 8), (3, 3), (20, 8)])
def test_threads_obey_it(monkeypatch, quota, threads):
    monkeypatch.delenv("FASTUR_THREADS", raising=False)
    monkeypatch.setattr(pool.os, "sched_getaffinity", lambda pid: range(8), raising=False)
    monkeypatch.setattr(pool, "_quota", lambda: quota)
    assert pool.default_threads() == threads

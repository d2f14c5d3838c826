"""The Debian package in a guest that runs systemd, from its install to its purge."""

import re
import shutil
import subprocess

import numpy as np
import pytest

from support import desktop, mapped, rig, servers, sound, usb

NOISE = sound.noise(6 * sound.SOX_FRAMES)
TONE = sound.integers(sound.tone(440, 48000, 6 * sound.SOX_FRAMES))
# Each frame is its own number.
COUNTER = np.arange(1, 12 * sound.SOX_FRAMES + 1, dtype="<u4")
INPUT = np.arange(1, 10 * 48000, dtype="<u4")
HIGHEST_EXPOSURE = 3.0
CAP_KILL = 1 << 5

# The sink's format is not the player's, so that it copies. Otherwise its monitor keeps the player's
# shared blocks, and PulseAudio 16.1 aborts if it frees one just as the player disconnects.
PULSEAUDIO = ("chrt -f 6 pulseaudio -n --exit-idle-time=-1 -L module-native-protocol-unix "
              "-L 'module-null-sink format=s32le rate=48000 norewinds=1'")
WIREPLUMBER = f"""
    until pw-cli info 0 >/dev/null; do sleep 0.1; done
    wireplumber {" ".join(servers.POLICY_ONLY)} &
    until pw-metadata | grep -q Found; do sleep 0.2; done
    pw-metadata 0 {desktop.DEFAULTS}.audio.sink '{{ name: device }}' Spa:String:JSON
    pw-metadata 0 {desktop.DEFAULTS}.audio.source '{{ name: device }}' Spa:String:JSON
    touch /run/user/60002/ready
    wait"""

FUNCTIONS = """
    as() {
        user=$1
        shift
        setpriv --reuid "$user" --regid users --init-groups --reset-env timeout 60 "$@"
    }
    driver() { basename "$(readlink /sys/bus/pci/devices/$card/driver)"; }
    seated() { as outsider env XDG_RUNTIME_DIR=/run/user/60002 "$@"; }
    # As a display manager does it. The arguments are the server, and a file that it makes.
    log_in() {
        systemd-run -q --collect --unit desktop --uid outsider -p PAMName=desktop \\
            -E XDG_SEAT=seat0 -E XDG_VTNR=1 -p LimitRTPRIO=10 sh -c "$1"
        until [ -e /run/user/60002/$2 ]; do systemctl -q is-active desktop; sleep 0.2; done
    }
    log_out() {
        systemctl stop desktop
        loginctl terminate-user outsider || true
        # logind leaves the processes of a session that has begun to close by then.
        systemctl stop user-60002.slice
        while [ -e /run/user/60002 ]; do sleep 0.5; done
    }
    await_output() {
        pattern=$1
        shift
        until seated "$@" | grep -q "$pattern"; do sleep 0.2; done
    }
    # Two programs play, one of them silence. Levels change on both sides, and the machine sleeps.
    desktop_try() {
        trap 'journalctl -u boomer -u desktop -o cat' EXIT
        echo "groups: $(id -Gn outsider)"
        seated sh -c "exec tr '\\\\0' '\\\\200' </dev/zero >/dev/dsp" &
        await_output . pactl list short sink-inputs
        seated boomer-mixerctl set volume 40
        await_output ' 40% ' pactl get-sink-volume @DEFAULT_SINK@
        seated pactl set-sink-volume @DEFAULT_SINK@ 100%
        await_output '^100$' boomer-mixerctl get volume
        seated boomer-mixerctl program tr 30
        await_output ' 30% ' pactl list sink-inputs
        seated pactl set-sink-input-volume $(seated pactl list short sink-inputs | cut -f 1) 55%
        await_output ' 55 ' boomer-mixerctl streams

        seated parec --raw --format=s16le --rate=48000 --channels=2 --latency-msec=50 >heard.raw &
        until [ -s heard.raw ]; do kill -0 $!; sleep 0.1; done
        await_lock
        seated sox -q counter.wav -t oss /dev/dsp &
        await_output '"sox"' pactl list sink-inputs
        seated pactl list sink-inputs >listing
        grep 'application.name =' listing
        machine_sleep 'sleep 1'
        wait $!
        sleep 1
        cp heard.raw "$keep/$1.raw"
        rm heard.raw
        seated boomer-mixerctl doctor
        kill $(sed -n 's/.*process.id = "\\(.*\\)"/\\1/p' listing) 2>/dev/null || true
        while [ -n "$(seated pactl list short sink-inputs)" ]; do sleep 0.5; done
        log_out
    }
    # systemd would refuse a sixth start in ten seconds.
    restart() { systemctl reset-failed boomer; systemctl restart boomer; }
    show() { systemctl show --value -p "$1" boomer; }

    # Returns when the sleep is over. The guest cannot really sleep, so its kernel only freezes
    # every process. The argument runs once boomerd has let the sleep go ahead, and can fail it.
    machine_sleep() {
        echo "${1-}" >/run/before-sleep
        rm -f /run/slept
        sleeps=$(cat /sys/power/suspend_stats/success)
        systemctl suspend
        until [ -e /run/slept ]; do sleep 0.5; done
        while busctl get-property org.freedesktop.login1 /org/freedesktop/login1 \
            org.freedesktop.login1.Manager PreparingForSleep | grep -q true; do sleep 1; done
        cat /run/slept
        echo "sleeps: $(($(cat /sys/power/suspend_stats/success) - sleeps))"
    }
    await_stream() { until boomer-mixerctl streams | grep -q "$1"; do sleep 0.05; done; }
    await_lock() { until systemd-inhibit --list | grep -q boomerd; do sleep 0.1; done; }
    # Outside the unit nothing else cleans up. The probe for zero-length writes is slow to load.
    BY_HAND="setpriv --bounding-set=-bpf,-perfmon,-sys_admin \
        boomerd --config /dev/null --device null --user boomer"
    # The second argument kills $daemon or $keeper while a program is frozen. The sleep then fails.
    kill_during_sleep() {
        await_lock
        # The keeper of the sleep is the first process that the daemon starts.
        keeper=$(cut -d ' ' -f 1 /proc/$1/task/$1/children)
        sleep 100 3>/dev/dsp &
        await_stream sleep
        cat /proc/$!/cgroup >home
        machine_sleep "daemon=$1 keeper=$keeper; $2; frozen; false"
        diff home /proc/$!/cgroup
        kill $!
    }
    """
# What runs just before the kernel is told to sleep.
SLEEP_HOOK = """
    exec >/run/slept 2>&1
    frozen() {
        echo frozen: $(for pid in $(find /sys/fs/cgroup -path '*/boomer-sleep/cgroup.procs' \
            -exec cat {} +); do cat /proc/$pid/comm; done | sort)
    }
    frozen
    . /run/before-sleep"""
SLOW_CALLS = ["write", "sync", "close"]
STEPS = {
    "prepare": """
        # A Boomer that `meson install` has put on this machine would hide the package's files.
        mount -t tmpfs local /usr/local
        # A rig that root did not start cannot read these.
        rm -f /var/lib/dpkg/lock* /var/lib/dpkg/triggers/Lock /etc/*shadow /etc/.pwd.lock
        # The same packages without their lists of files, which dpkg would take long to read.
        mkdir -p dpkg/info dpkg/updates
        cp /var/lib/dpkg/status dpkg
        cp /var/lib/dpkg/info/format dpkg/info
        dpkg-query --show --showformat 'dpkg/info/${binary:Package}.list\\n' | xargs touch
        [ ! -e /var/lib/dpkg/info/boomer.list ] || cp /var/lib/dpkg/info/boomer.* dpkg/info
        mount --bind dpkg /var/lib/dpkg
        [ ! -e /var/lib/dpkg/info/boomer.list ] || dpkg --purge --no-triggers boomer

        systemd-sysusers --inline 'u listener 60001:users - /home/listener' 'm listener audio' \\
            'u outsider 60002:users - /home/outsider'
        tar -xf servers.tar -C / --keep-directory-symlink --no-overwrite-dir
        install -d -o outsider -m 700 /home/outsider
        printf 'account required pam_permit.so\\nsession required pam_systemd.so\\n' \\
            >/etc/pam.d/desktop

        echo freezer >/sys/power/pm_test
        # The kernel would spin for 5 s, which takes long to emulate.
        echo 0 >/sys/module/suspend/parameters/pm_test_delay
        mkdir /run/systemd/system/systemd-suspend.service.d
        printf '[Unit]\\nStartLimitBurst=0\\n[Service]\\nExecStartPre=sh %s\\n' $PWD/sleep-hook \\
            >/run/systemd/system/systemd-suspend.service.d/hook.conf""",
    "install": f"""
        log_in "chrt -f 6 pipewire -c $PWD/pipewire.conf & {WIREPLUMBER}" ready
        [ ! -e /sys/module/snd ]
        dpkg --install boomer.deb
        echo "state: $(show UnitFileState) $(show ActiveState)"
        seated boomer-mixerctl devices""",
    "pipewire": "desktop_try pipewire",
    # A user's folder that comes later enters the sandbox in another way than one that is there.
    "pulseaudio": f"""
        log_in "exec {PULSEAUDIO}" pulse/native
        # As socket activation leaves it. libpulse must be able to change that.
        chmod 755 /run/user/60002/pulse
        desktop_try pulseaudio""",
    "late_driver": """
        cp /etc/boomer.conf .
        # QEMU's codec races at first, to fill a buffer of its own.
        printf 'device = alsa:plughw:0,user=listener\\nlatency = 40\\n' >>/etc/boomer.conf
        restart
        modprobe -a snd-hda-codec-generic snd-hda-intel
        until [ "$(stat -c %G /dev/snd/pcmC0D0p 2>&-)" = audio ]; do sleep 0.1; done
        udevadm settle
        as listener sox -q tone.wav -t oss /dev/dsp &
        until grep RUNNING /proc/asound/card0/pcm0p/sub0/status; do kill -0 $!; sleep 0.05; done
        wait $!
        cp boomer.conf /etc
        restart""",
    "headers": "echo '#include <sys/audioio.h>' | cpp -M $(pkg-config --cflags boomer)",
    "security": "systemd-analyze security boomer; systemd-analyze verify --man=no boomer.service",
    "card": """
        modprobe -a snd-hda-codec-generic snd-hda-intel
        until [ -e /dev/snd/controlC0 ]; do sleep 0.1; done
        echo "device = pci:$card" >>/etc/boomer.conf
        restart
        echo "driver: $(driver)"
        as listener sox -q noise.wav -t oss /dev/dsp
        # The card has played everything once the daemon has ended.
        restart
        stat -c 'boards: %U %a' /var/lib/boomer/state.boards
        cat /var/lib/boomer/state.boards""",
    "identity": """
        echo "user: $(id -u boomer)"
        cat /proc/$(show MainPID)/task/*/status
        grep -h ^policy /proc/$(show MainPID)/task/*/sched""",
    "nodes": """
        nodes=$(ls /sys/class/cuse | sed 's|!|/|; s|^|/dev/|')
        stat -c 'daemon: %A %U:%G' $nodes
        as outsider sh -c 'for node; do true <$node; done' sh $nodes || true
        chown 1:1 $nodes
        chmod 666 $nodes
        udevadm trigger --settle --action=add --subsystem-match=cuse
        stat -c 'udev: %A %U:%G' $nodes""",
    "game": """
        as listener boomer-run sh -c './game /dev/dsp 48000 noise.raw'
        restart""",
    "eof": "as listener ./eof_player <noise.raw; restart",
    # Each leaves a second for the card to stop, since a restart takes long to emulate.
    "sleep": """
        await_lock
        touch recorded.raw
        chown listener recorded.raw
        # Its cgroup belongs to its user, as those of a desktop's programs do.
        systemd-run -q --wait -d --uid listener -p Delegate=yes \
            sox -q -r 48k -c 2 -b 16 -t oss /dev/dsp recorded.raw trim 0 3 &
        recorder=$!
        until [ -s recorded.raw ]; do kill -0 $recorder; sleep 0.05; done
        systemd-run -q --wait -d sox -q counter.wav -t oss /dev/dsp &
        await_stream 'sox.* play'
        sleep 0.3
        machine_sleep 'sleep 3'
        wait $!
        wait $recorder
        cp recorded.raw "$keep"
        echo "left: [$(find /sys/fs/cgroup -name boomer-sleep)]"
        sleep 1""",
    **{f"sleep_in_{call}": f"""
        await_lock
        ./trusting_player {call} <noise.raw &
        await_stream trusting
        sleep 0.2
        machine_sleep 'sleep 3'
        wait $!
        sleep 1""" for call in SLOW_CALLS},
    "sleep_fails": """
        await_lock
        sox -q counter.wav -t oss /dev/dsp &
        await_stream sox
        sleep 0.3
        machine_sleep false
        wait $!
        sleep 1""",
    "sleep_newcomer": """
        await_lock
        mkfifo go
        { read -r _ <go; exec ./trusting_player write <noise.raw; } &
        machine_sleep "echo >$PWD/go; sleep 1; boomer-mixerctl get volume; frozen"
        wait $!
        sleep 1""",
    "volume": """
        as listener boomer-mixerctl set volume 50
        restart
        as listener sox -q tone.wav -t oss /dev/dsp
        systemctl stop boomer""",
    "stop": """
        echo "driver: $(driver), result: $(show Result)"
        [ ! -e /dev/dsp ]
        journalctl -u boomer -o cat""",
    # The seat's user is in no group. The first card takes the number that waits for it.
    "usb": usb.FUNCTIONS + f"""
        cp /etc/boomer.conf .
        printf 'device = desktop\\ndevice = alsa-cards\\n' >/etc/boomer.conf
        systemctl reset-failed boomer || true
        systemctl start boomer
        trap 'journalctl -u boomer -o cat _PID=$(show MainPID)' EXIT
        log_in "exec {PULSEAUDIO}" pulse/native
        before=$(ls /sys/class/cuse | grep -c '^dsp[0-9]')
        modprobe -a snd-usb-audio xhci-pci
        await_state 1 idle
        until [ -e /dev/dsp$before ]; do sleep 0.1; done
        udevadm settle
        seated sh -c "true </dev/dsp$before"
        stat -c 'new: %A %U:%G' /dev/dsp$before
        seated $aumix -d /dev/mixer1 -v 100
        seated sox -q long.wav -t oss /dev/dsp1 &
        await_state 1 running
        sleep 0.5
        usb unplug 1
        await_state 1 lost
        usb plug 1
        wait $!
        log_out
        trap - EXIT
        journalctl -u boomer -o cat _PID=$(show MainPID)
        cp boomer.conf /etc
        systemctl stop boomer""",
    "daemon_killed": """
        $BY_HAND &
        kill_during_sleep $! 'kill -KILL $daemon; sleep 3' """,
    "both_killed": """
        $BY_HAND &
        kill_during_sleep $! "kill -STOP \\$daemon; kill -KILL \\$keeper \\$daemon; sleep 3; frozen
            timeout 2 $BY_HAND || true" """,
    "keeper_killed": """
        systemctl reset-failed boomer || true
        systemctl start boomer
        # The stop calls off the restart, which would thaw too.
        kill_during_sleep $(show MainPID) 'kill -KILL $keeper
            while [ -e /proc/$daemon ]; do sleep 0.01; done; systemctl stop boomer'
        journalctl -u boomer -o cat -n 10""",
    "watchdog": """
        mkdir /run/systemd/system/boomer.service.d
        printf '[Service]\\nWatchdogSec=4\\n' >/run/systemd/system/boomer.service.d/hurry.conf
        systemctl daemon-reload
        systemctl reset-failed boomer || true
        systemctl start boomer
        kill -STOP $(show MainPID)
        until [ $(show NRestarts) -gt 0 ] && systemctl -q is-active boomer; do sleep 0.2; done
        as listener boomer-mixerctl get volume | sed 's/^/volume: /'
        journalctl -u boomer -o cat""",
    "purge": """
        dpkg --listfiles boomer >files
        dpkg --remove boomer
        echo "removed: $(driver)" $(ls -d /etc/boomer.conf /var/lib/boomer/state /dev/dsp 2>&-)
        dpkg --purge boomer
        echo "left: [$(ls -d $(grep boomer files) /var/lib/boomer \\
            /etc/systemd/system/*/boomer.service 2>&-)]" """,
    "kernel_oss": """
        modprobe snd-pcm-oss
        dpkg --install boomer.deb
        echo "state: $(show UnitFileState) $(show ActiveState)" """,
}
# No other step needs these, and only the tests that are marked as slow look at them.
SLOW_STEPS = {"late_driver", "sleep_newcomer", "daemon_killed", "both_killed", "keeper_killed",
              "watchdog", "kernel_oss", "usb"}


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    command = [rig.ROOT / "tools/package", tmp_path_factory.mktemp("package")]
    return subprocess.check_output(command, text=True).strip()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("service")


@pytest.fixture(scope="module")
def steps(request, folder, package):
    shutil.copy(package, folder / "boomer.deb")
    sound.write(folder / "noise.wav", NOISE, 48000)
    sound.write(folder / "counter.wav", COUNTER.view("<i2").reshape(-1, 2), 48000)
    sound.write(folder / "tone.wav", TONE, 48000)
    sound.write(folder / "long.wav", usb.COUNTER.view("<i2").reshape(-1, 2), 48000)
    (folder / "noise.raw").write_bytes(NOISE.tobytes())
    (folder / "pipewire.conf").write_text(desktop.PipeWire.CONFIG)
    subprocess.run(["tar", "-cf", folder / "servers.tar", "-C", servers.UNPACKED,
                    "--exclude=locale", "--exclude=doc", "--exclude=man", "usr"],
                   check=True)
    (folder / "sleep-hook").write_text(SLEEP_HOOK)
    sound.write(folder / "input.wav", INPUT.view("<i2").reshape(-1, 2), 48000)
    for name in "eof_player", "trusting_player":
        subprocess.run(["gcc", "-static", rig.ROOT / f"tests/programs/{name}.c", "-o",
                        folder / name], check=True)
    mapped.player_build(folder / "game", "-m32", "-D_FILE_OFFSET_BITS=64", "-D_TIME_BITS=64")
    wants_slow = any(item.get_closest_marker("slow") for item in request.session.items)
    scripts = {name: FUNCTIONS + script for name, script in STEPS.items()
               if wants_slow or name not in SLOW_STEPS}
    return rig.run(folder, scripts, "--systemd", "--input", folder / "input.wav",
                   *["--card", "hda", "--card", "usb", "--card", "usb"] * wants_slow,
                   programs="/usr/bin")


def test_installing_starts_the_service_and_the_seats_user_needs_no_new_login(steps):
    steps["prepare"].check()
    output = steps["install"].check().output
    assert "state: enabled active\n" in output and "desktop" in output and "PipeWire" in output


@pytest.mark.parametrize("server", ["pipewire", "pulseaudio"])
def test_a_user_in_no_group_plays_two_programs_sets_levels_and_sleeps(steps, folder, server):
    output = steps[server].check().output
    assert "groups: users\n" in output and "frozen: sox tr\nsleeps: 1\n" in output
    assert sorted(re.findall(r'application.name = "(.*)"', output)) == ["sox", "tr"]
    heard = sound.Sound(np.fromfile(folder / f"{server}.raw", "<u4")[:, None])
    sound.assert_paused_once(heard, COUNTER[:, None])


def test_the_package_pulls_in_no_sound_server_nor_its_library(package):
    fields = subprocess.check_output(["dpkg-deb", "--field", package, "Depends", "Recommends"],
                                     text=True)
    assert "libfuse" in fields and not re.search("pipewire|pulse", fields)


@pytest.mark.slow
def test_it_reaches_a_card_whose_driver_is_loaded_after_its_start(steps):
    assert "state: RUNNING" in steps["late_driver"].check().output


@pytest.mark.slow
def test_the_seats_user_plays_through_a_usb_card_that_comes_goes_and_comes_back(steps):
    step = steps["usb"].check()
    assert "new: crw-rw---- root:audio\n" in step.output and "error" not in step.output
    usb.assert_interrupted_once(step.played_by_card[1])


def test_pkg_config_finds_the_headers(steps):
    assert "/usr/include/boomer/sys/audioio.h" in steps["headers"].check().output


def test_systemd_rates_the_sandbox(steps):
    rating, = re.findall(r"exposure level for boomer.service: ([\d.]+) .*\n\Z",
                         steps["security"].check().output)
    assert float(rating) <= HIGHEST_EXPOSURE


def test_a_member_of_the_audio_group_plays_bit_for_bit(steps):
    assert "driver: vfio-pci\n" in steps["card"].check().output
    sound.assert_same(steps["card"].played.trimmed().samples, NOISE)


def test_the_board_is_learnt_and_saved_within_the_sandbox(steps):
    output = steps["card"].check().output
    assert "boards: boomer 600\n" in output and "pin = 0x03 0x00004010\n" in output


def test_no_thread_is_root_and_one_is_real_time(steps):
    output = steps["identity"].check().output
    user, = re.findall(r"^user: (\d+)$", output, re.MULTILINE)
    assert user != "0" and set(re.findall(r"Uid:\t(.*)", output)) == {"\t".join([user] * 4)}
    assert {int(mask, 16) for mask in re.findall(r"CapPrm:\t(.*)", output)} - {0} == {CAP_KILL}
    assert re.search(r"policy +: +1\n", output)


def test_every_node_refuses_a_user_outside_the_group_who_has_left_the_seat(steps):
    output = steps["nodes"].check().output
    assert output.count("daemon: crw-rw---- root:audio\n") == 11
    assert output.count(": Permission denied\n") == 11


def test_udev_gives_the_nodes_the_same_owner_and_mode(steps):
    assert steps["nodes"].check().output.count("udev: crw-rw---- root:audio\n") == 11


def test_the_sandbox_lets_a_32_bit_game_map_its_ring(steps):
    assert "ld.so" not in steps["game"].output
    sound.assert_played(steps["game"].check().played, NOISE)


def test_the_sandbox_lets_zero_length_writes_be_seen(steps):
    sound.assert_played(steps["eof"].check().played, NOISE)


def test_the_machine_sleeps_while_services_play_and_record_and_they_go_on(steps, folder):
    step = steps["sleep"].check()
    assert "frozen: sox sox\nsleeps: 1\nleft: []\n" in step.output
    sound.assert_paused_once(step.played, COUNTER.view("<i2").reshape(-1, 2))
    recorded = np.fromfile(folder / "recorded.raw", "<u4")
    assert len(recorded) == 3 * 48000
    # The input goes on while the card is down, so the sleep may leave one gap.
    runs = np.split(recorded, np.flatnonzero(np.diff(recorded) != 1) + 1)
    assert len(runs) <= 2 and recorded.all(), [(run[0], len(run)) for run in runs[:10]]


@pytest.mark.parametrize("call", SLOW_CALLS)
def test_a_call_that_waits_through_a_sleep_succeeds_and_loses_nothing(steps, call):
    step = steps[f"sleep_in_{call}"].check()
    assert "sleeps: 1\n" in step.output
    sound.assert_paused_once(step.played, NOISE)


def test_programs_go_on_after_a_sleep_that_fails(steps):
    step = steps["sleep_fails"].check()
    assert "frozen: sox\nsleeps: 0\n" in step.output
    sound.assert_paused_once(step.played, COUNTER.view("<i2").reshape(-1, 2))


@pytest.mark.slow
def test_a_player_that_starts_at_the_last_moment_is_frozen_and_a_mixer_is_not(steps):
    step = steps["sleep_newcomer"].check()
    assert "frozen:\n100\nfrozen: trusting_player\nsleeps: 1\n" in step.output
    sound.assert_played(step.played, NOISE)


@pytest.mark.slow
def test_the_keeper_thaws_when_the_daemon_is_killed(steps):
    assert "frozen: sleep\nfrozen:\n" in steps["daemon_killed"].check().output


@pytest.mark.slow
def test_the_unit_thaws_when_the_keeper_is_killed(steps):
    output = steps["keeper_killed"].check().output
    assert "frozen: sleep\nfrozen:\n" in output
    assert "was killed, so boomerd ends" in output
    assert "Starting" not in output.rpartition("was killed")[2]


@pytest.mark.slow
def test_the_next_daemon_thaws_what_nobody_else_has(steps):
    assert re.findall(r"frozen:(.*)", steps["both_killed"].check().output) == [" sleep"] * 2 + [""]


def test_a_volume_survives_a_restart(steps):
    (amplitude,), _ = steps["volume"].check().played.inner().fit(440)
    # QEMU's amplifier is linear.
    assert amplitude == pytest.approx(0.25 / 2, abs=0.002)


def test_stopping_gives_the_card_back(steps):
    assert "driver: snd_hda_intel, result: success\n" in steps["stop"].check().output


def test_the_sandbox_gives_the_daemon_nothing_to_complain_of(steps):
    log = steps["stop"].check().output
    assert "boomerd: ready" in log
    assert not re.findall(r".*(?:error|cannot|may not|not permitted|denied).*", log)


@pytest.mark.slow
def test_the_watchdog_replaces_a_daemon_that_hangs(steps):
    output = steps["watchdog"].check().output
    assert "Watchdog timeout" in output and "volume: 50\n" in output


def test_removing_stops_it_and_purging_leaves_nothing(steps):
    output = steps["purge"].check().output
    assert "removed: snd_hda_intel /etc/boomer.conf /var/lib/boomer/state\n" in output
    assert "left: []\n" in output


@pytest.mark.slow
def test_where_the_kernel_has_the_nodes_it_installs_and_asks_for_a_reboot(steps):
    output = steps["kernel_oss"].check().output
    assert "holds /dev/dsp; reboot" in output and "state: enabled inactive\n" in output


def test_a_plain_install_has_the_same_files_and_keeps_an_edited_configuration(package, tmp_path):
    subprocess.run(["dpkg-deb", "--extract", package, tmp_path / "package"], check=True)
    edited = tmp_path / "plain/etc/boomer.conf"
    edited.parent.mkdir(parents=True)
    edited.write_text("latency = 30\n")
    subprocess.run(["meson", "install", "-C", rig.ROOT / "build/package", "--no-rebuild", "--quiet",
                    "--destdir", tmp_path / "plain"], check=True)
    plain, packaged = ({str(path.relative_to(root)).removesuffix(".gz") for path in root.rglob("*")}
                       for root in (tmp_path / "plain", tmp_path / "package"))
    assert plain == packaged and "usr/share/man/man8/boomerd.8" in plain
    assert edited.read_text() == "latency = 30\n"

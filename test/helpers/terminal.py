"""Runs a command on a real pseudo-terminal and relays its bytes. Reports on descriptor 3, a JSON object a line."""
import json, os, resource, subprocess, sys, termios, threading

master, slave = os.openpty()
reports = os.fdopen(3, "w", buffering=1)
mode_before = termios.tcgetattr(slave)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
child = subprocess.Popen(sys.argv[1:], stdin=slave, stdout=slave, stderr=slave)
print(json.dumps({"pid": child.pid}), file=reports)


def relay(source, target):
    try:
        while data := os.read(source, 4096):
            while data:
                data = data[os.write(target, data):]
    except OSError:
        pass


def relay_keys():
    relay(0, master)
    child.kill()


threading.Thread(target=relay_keys, daemon=True).start()
output = threading.Thread(target=relay, args=(master, 1))
output.start()
status = child.wait()
restored = termios.tcgetattr(slave) == mode_before
os.close(slave)
output.join()
print(json.dumps({"status": status, "restored": restored}), file=reports)

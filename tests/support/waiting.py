import time


def wait_until(condition, what, seconds=180):
    """The condition's first true value. The deadline is generous, as tests share the cores."""
    deadline, pause = time.monotonic() + seconds, 0.05
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause := min(1.2 * pause, 0.4))  # asking takes time from the work that is awaited
    return value

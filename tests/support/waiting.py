import time


def wait_until(condition, what, seconds=180):
    """The condition's first true value. The deadline is generous, as tests share the cores."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value

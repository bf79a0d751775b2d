"""Bad usage ends with status 2, and a message that names the flag."""

CASES = [
    (["--domain", "233"], "from 0 to 232"),
    (["--namespace", "robot-1"], "unlike `robot-1`"),
    (["--scan-topic", "a//b"], "--scan-topic"),
    (["--base-frame", "/"], "must name a frame"),
    (["--radius", "nan"], "--radius"),
    (["--clearance", "0.1"], "--clearance must be at least --radius"),
    (["--min-range", "5", "--max-range", "4"], "--min-range must be less"),
    (["--navigation", "http://127.0.0.1:1"], "error: --navigation"),
    (["--outbox", "credentials/robot-1/ca.crt"], "is not an outbox"),
    (["--wifi-status", "no-such-file"], "cannot read --wifi-status no-such-file"),
]


def test_bad_usage_is_refused(site):
    for flags, words in CASES:
        bridge = site.bridge(*flags)
        assert bridge.process.wait(60) == 2, flags
        assert words in bridge.log.read_text()

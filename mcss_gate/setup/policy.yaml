# The mcss-gate policy. Each colleague runs `mcss-gate setup` once, in their own clone.
version: 2
{min_version}
# What a model wrote may be committed if its commit says so. The hooks add the trailer.
# The others are allow, warn and block.
default: require-disclosure

# A push sends along which lines those are, for CI and `mcss-gate blame`.
notes: push

# With ci, CI needs the keyring, and a hook without it skips watermarks. With on, every scan
# needs it. With off, none does.
watermarks: {watermarks}

# The last rule that matches wins. `mcss-gate policy explain PATH` says which.
# rules:
#   - providers: [deepseek]
#     action: block
#   - paths: ["crypto/"]
#     action: block

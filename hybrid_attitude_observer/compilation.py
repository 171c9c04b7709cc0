def describe() -> str:
    return 'uncompiled'

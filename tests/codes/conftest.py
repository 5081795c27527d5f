import pytest

import qafd


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "code.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return qafd.read_code(path, **options)

    return read

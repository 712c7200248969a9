from tests.support.installation import dianshi, running


def test_a_backup_of_a_running_demo_restores_whole(demo, tmp_path):
    contract = demo.call("user_a", "retail-contracts/")[1]["results"][0]["id"]
    paths = [
        "registrations/",
        "retail-contracts/",
        f"retail-contracts/{contract}/pdf/",
        "/verify/certificate/",
    ]
    before = [demo.call("user_a", path) for path in paths]
    backup, copy = tmp_path / "backup.zip", tmp_path / "copy"
    made = dianshi("backup", backup, "--data", demo.folder)
    assert made.returncode == 0, made.stderr

    damaged, content = tmp_path / "damaged.zip", bytearray(backup.read_bytes())
    content[5000] ^= 1
    damaged.write_bytes(content)
    assert "database.dump is damaged" in dianshi("restore", damaged, "--data", copy).stderr
    assert not copy.exists()
    assert "is not empty" in dianshi("restore", backup, "--data", demo.folder).stderr

    key, sealed = tmp_path / "key.txt", tmp_path / "backup.zip.age"
    setting, public_key = dianshi("backupkey", key).stdout.strip().split("=")
    made = dianshi("backup", sealed, "--data", demo.folder, **{setting: public_key})
    assert "encrypted" in made.stdout, made.stderr
    assert "--key" in dianshi("restore", sealed, "--data", copy).stderr
    restored = dianshi("restore", sealed, "--data", copy, "--key", key)
    assert "The audit trail is whole" in restored.stdout, restored.stderr
    with running("demo", copy) as portal:
        assert [portal.call("user_a", path) for path in paths] == before
        assert portal.call("user_b", f"retail-contracts/{contract}/")[0] == 404

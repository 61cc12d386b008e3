import io
import json
import os
import pickle
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import boto3
import pandas as pd
import pytest
from botocore.exceptions import ClientError
from botocore.response import StreamingBody

import rdsens
from rdsens.results import lease
from rdsens.results.location import destination_at, open_folder
from tests.helpers import TABLES, example, run

STUDY = example({"f": {"pe": [0.7, 0.8]}})
RESOLVE = socket.getaddrinfo


def town(name):
    """A study of one scenario."""
    return {
        "name": name,
        "solver": {"method": "exact"},
        "network": {
            "materials": ["Tents"],
            "sites": [{"name": "Alder", "demand": 10}],
            "routes": [{"depot": "North", "site": "Alder", "hours": 3}],
        },
    }


def _loopback_only(host, *rest, **options):
    assert host == "127.0.0.1", f"a client tried to reach {host}"
    return RESOLVE(host, *rest, **options)


@pytest.fixture(scope="module", autouse=True)
def _server():
    """moto, on loopback, with dummy keys."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)]
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": "dummy",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        }.items():
            patch.setenv(name, value)
        for name in ("AWS_PROFILE", "AWS_ENDPOINT_URL_S3", "AWS_IGNORE_CONFIGURED_ENDPOINT_URLS"):
            patch.delenv(name, raising=False)
        patch.setattr(socket, "getaddrinfo", _loopback_only)
        server = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        try:
            for _ in range(300):
                with socket.socket() as client:
                    if client.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            create = Request(f"http://127.0.0.1:{port}/relief", method="PUT")
            build_opener(ProxyHandler({})).open(create).close()
            yield
        finally:
            server.terminate()
            server.wait()


@pytest.fixture(scope="module")
def s3(_server):
    """A client of the tests' own, to see what is really stored."""
    return boto3.Session().client("s3")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def versions(s3, prefix):
    listed = s3.list_objects_v2(Bucket="relief", Prefix=prefix).get("Contents", [])
    return {file["Key"]: file["ETag"] for file in listed}


def content(s3, key):
    return s3.get_object(Bucket="relief", Key=key)["Body"].read()


def test_every_command_works_on_a_bucket(tmp_path):
    rdsens.sweep(example(), "s3://relief/a b", use_ray=False)
    remote = rdsens.sweep(STUDY, "s3://relief/a b", use_ray=False)
    local = rdsens.sweep(STUDY, tmp_path / "local", use_ray=False)
    for table in TABLES:
        frames = (r.table(table).drop(columns="seconds", errors="ignore") for r in (remote, local))
        pd.testing.assert_frame_equal(*frames)
    for command in ("stress --no-ray", "report", "show", f"export --out {tmp_path}/x.xlsx"):
        assert run(*command.split(), remote.path).exit_code == 0
    assert len(remote.stress) == 12
    assert rdsens.sweep(example(), remote.path, use_ray=False, overwrite=True).done == 1


def test_a_prefix_that_holds_something_else_is_kept():
    open_folder("s3://relief/theirs").write({"notes.txt": b"mine"})
    with pytest.raises(rdsens.InputError, match="something other"):
        rdsens.sweep(STUDY, "s3://relief/theirs", use_ray=False, overwrite=True)
    assert run("report", "s3://relief/nothing").exit_code == 2
    with pytest.raises(rdsens.RunError, match="Cannot write to s3://absent/x"):
        rdsens.sweep(STUDY, "s3://key:secret@absent/x", use_ray=False)


def test_a_lease_keeps_a_second_writer_out_until_it_lapses(monkeypatch):
    folder = open_folder("s3://relief/leased")
    with folder.locked(), pytest.raises(rdsens.InputError, match="another rdsens"):
        rdsens.sweep(STUDY, "s3://relief/leased", use_ray=False)
    folder.write({".lock": json.dumps({"host": "elsewhere"}).encode()})
    with pytest.raises(rdsens.InputError, match="on elsewhere"):
        rdsens.sweep(STUDY, "s3://relief/leased", use_ray=False)
    monkeypatch.setattr(lease, "_EXPIRE", -2)
    assert rdsens.sweep(STUDY, "s3://relief/leased", use_ray=False).complete


@pytest.mark.parametrize("lapsed", [False, True])
def test_of_two_that_both_find_the_lease_free_one_wins(lapsed, monkeypatch):
    first, second = (open_folder(f"s3://relief/race-{lapsed}") for _ in range(2))
    if lapsed:
        first.write({".lock": b"{}"})
    monkeypatch.setattr(lease._Holder, "is_live", lambda holder: False)
    write, winner = lease.Lease._write, ExitStack()

    def overtaken(self, replacing):  # the other takes it between this one's look and its write
        monkeypatch.setattr(lease.Lease, "_write", write)
        winner.enter_context(second.locked())
        write(self, replacing)

    monkeypatch.setattr(lease.Lease, "_write", overtaken)
    with winner:
        with pytest.raises(rdsens.InputError, match="another rdsens"), first.locked():
            pass
        second._lease._renew()
        second.write({"mine": b""})
    assert first.files() == ["mine"]


def test_a_machine_with_our_host_name_is_another_machine():
    folder = open_folder("s3://relief/twin")
    twin = {"host": socket.gethostname(), "space": os.readlink("/proc/self/ns/pid"), "pid": "0"}
    folder.write({".lock": json.dumps(twin).encode()})
    with pytest.raises(rdsens.InputError, match="another rdsens"), folder.locked():
        pass
    folder.write({".lock": json.dumps(twin | {"space": lease._process_space()}).encode()})
    with folder.locked():  # a process of this machine that has ended
        assert json.loads(folder.read(".lock"))["pid"] == str(os.getpid())


def test_a_writer_that_slept_past_its_lease_stops(monkeypatch):
    sleeper, other = (open_folder("s3://relief/slept") for _ in range(2))
    with sleeper.locked():
        monkeypatch.setattr(lease, "_EXPIRE", -2)
        with other.locked(), pytest.raises(rdsens.RunError, match="taken over"):
            sleeper.write({"late": b""})
    assert other.files() == []


@pytest.mark.parametrize("key", ["b%41 up10% é+成&=", "c?region=north#1", "d//e/../@f:g"])
def test_a_key_is_used_as_written(key, s3):
    results = rdsens.sweep(town("first"), f"s3://relief/written/{key}/", use_ray=False)
    assert json.loads(content(s3, f"written/{key}/study.json"))["name"] == "first"
    assert results.path == f"s3://relief/written/{key}"
    assert rdsens.open_results(results.path).reserves.quantity.tolist() == [10] * 4


def test_overwrite_reaches_no_other_prefix(s3):
    def sweep(name, key):
        rdsens.sweep(town(name), f"s3://relief/near/{key}", use_ray=False, overwrite=True)

    for key in ("a", "ab", "a/below"):
        sweep("first", key)
    before = versions(s3, "near/")
    sweep("second", "a#1")
    assert before.items() < versions(s3, "near/").items()

    others = versions(s3, "near/a#1/") | versions(s3, "near/ab/") | versions(s3, "near/a/below/")
    sweep("third", "a")
    assert others.items() < versions(s3, "near/").items()
    assert json.loads(content(s3, "near/a/study.json"))["name"] == "third"


def test_results_under_a_decoded_key_open_by_that_key_and_the_error_names_it(s3):
    rdsens.sweep(town("old"), "s3://relief/old/bA", use_ray=False)
    for marker in ("old/bA/", "old/bA/scenarios.parquet/"):  # as pyarrow leaves them
        s3.put_object(Bucket="relief", Key=marker)
    with pytest.raises(rdsens.InputError, match="Did you mean s3://relief/old/bA,"):
        rdsens.open_results("s3://relief/old/b%41")
    copy = pickle.loads(pickle.dumps(rdsens.open_results("s3://relief/old/bA")))
    assert copy.scenarios.demand_total.tolist() == [10]


def test_a_sweep_says_that_it_does_not_continue_one_under_the_decoded_key(capsys):
    rdsens.sweep(town("old"), "s3://relief/old/my run", use_ray=False)
    rdsens.sweep(town("old"), "s3://relief/old/my%20run", use_ray=False, progress=True)
    assert "does not continue the one in s3://relief/old/my run." in capsys.readouterr().err


def test_a_region_at_the_end_of_an_address_is_no_part_of_its_key():
    folder = open_folder("s3://relief/run?region=eu-west-1")
    assert (str(folder), folder.client.meta.region_name) == ("s3://relief/run", "eu-west-1")


def test_exports_and_pages_go_to_the_bucket(s3):
    results = rdsens.advise(
        town("sent"), "s3://relief/sent/r#1", html="s3://relief/sent/a#é.html", use_ray=False
    )
    page = s3.get_object(Bucket="relief", Key="sent/a#é.html")
    assert page["ContentType"].startswith("text/html") and b"Alder" in page["Body"].read()
    replaced = run("report", results.path, "--html", "s3://relief/sent/a#é.html")
    assert "Wrote s3://relief/sent/a#é.html" in replaced.stderr

    for out, format, key in (
        ("plan?.xlsx", None, "plan?.xlsx"),
        ("books/", "xlsx", "books/r#1.xlsx"),
        ("csv", None, "csv/reserves.csv"),
        ("one.csv", None, "one.csv"),
    ):
        options = {"out": f"s3://relief/sent/{out}", "format": format, "tables": ["reserves"]}
        assert rdsens.export(results, **options) == [f"s3://relief/sent/{key}"]
        read = pd.read_csv if key.endswith("csv") else partial(pd.read_excel, engine="openpyxl")
        assert read(io.BytesIO(content(s3, f"sent/{key}"))).quantity.tolist() == [10] * 4
        with pytest.raises(rdsens.InputError, match="this file exists"):
            rdsens.export(results, **options)
        rdsens.export(results, **options, overwrite=True)
    assert os.listdir() == []


@pytest.mark.parametrize(
    ("page", "complaint"),
    [
        ("s3://relief/kept/mine.html", "is not an rdsens report"),
        ("s3://relief/kept", "this is a folder"),
        ("s3://absent/page.html", "NoSuchBucket"),
        ("gs://relief/page.html", "not supported"),
        ("s3://key:sec/ret@relief/page.html", "^s3://relief/page.html: this names no bucket"),
        (Path("s3://relief/page.html"), "two slashes"),
    ],
)
def test_a_page_that_cannot_be_written_is_refused_before_the_sweep(page, complaint, s3):
    s3.put_object(Bucket="relief", Key="kept/mine.html", Body=b"mine")
    with pytest.raises(rdsens.InputError, match=complaint):
        rdsens.advise(STUDY, html=page, use_ray=False)
    assert os.listdir() == [] and content(s3, "kept/mine.html") == b"mine"


def test_a_large_file_goes_up_in_parts(s3):
    large = os.urandom(17 * 2**20)
    destination_at("s3://relief/large.csv").write(lambda file: file.write_bytes(large))
    stored = s3.head_object(Bucket="relief", Key="large.csv")
    assert stored["ETag"].endswith('-3"')  # how S3 marks an object of three parts
    assert stored["ContentType"] == "text/csv; charset=utf-8"
    assert content(s3, "large.csv") == large


def test_an_upload_that_is_cut_short_leaves_no_parts_behind(s3):
    def interrupt(params, **_):
        if params["PartNumber"] == 2:
            raise KeyboardInterrupt

    destination = destination_at("s3://relief/cut.csv")
    destination.client.meta.events.register("provide-client-params.s3.UploadPart", interrupt)
    with pytest.raises(KeyboardInterrupt):
        destination.write(lambda file: file.write_bytes(bytes(9 * 2**20)))
    assert "Uploads" not in s3.list_multipart_uploads(Bucket="relief")
    assert not destination.exists()


def test_no_address_becomes_a_local_folder():
    assert "a study is read from a disk" in run("init", "s3://relief/study").stderr
    with pytest.raises(rdsens.InputError, match="two slashes"):
        rdsens.sweep(STUDY, Path("s3://relief/results"), use_ray=False)
    assert os.listdir() == []


@pytest.mark.parametrize("named_in", ["profile", "services", "variable", "address"])
def test_the_server_is_the_one_that_the_aws_settings_name(named_in, s3, tmp_path, monkeypatch):
    """A client that ignored them is stopped by the first assertion, or by `_loopback_only`."""
    server = os.environ["AWS_ENDPOINT_URL"]
    settings = {
        "profile": f"endpoint_url = {server}",
        "services": f"services = own\n[services own]\ns3 =\n  endpoint_url = {server}",
    }
    (tmp_path / "config").write_text(f"[profile field]\n{settings.get(named_in, '')}\n")
    monkeypatch.setenv("AWS_CONFIG_FILE", str(tmp_path / "config"))
    monkeypatch.setenv("AWS_PROFILE", "field")
    monkeypatch.delenv("AWS_ENDPOINT_URL")
    if named_in == "variable":
        monkeypatch.setenv("AWS_ENDPOINT_URL_S3", server)
    host = server.removeprefix("http://")
    query = f"?scheme=http&endpoint_override={host}" if named_in == "address" else ""
    out = f"s3://relief/server/{named_in}"

    assert open_folder(out + query).client.meta.endpoint_url == server
    results = rdsens.sweep(town(named_in), out + query, use_ray=False)
    rdsens.export(results, f"{out}.csv{query}", tables=["reserves"])
    stored = versions(s3, f"server/{named_in}")
    assert {f"server/{named_in}.csv", f"server/{named_in}/study.json"} < stored.keys()


def test_a_profile_that_does_not_exist_is_named(monkeypatch):
    monkeypatch.setenv("AWS_PROFILE", "nobody")
    with pytest.raises(rdsens.InputError, match=r"nobody.*Check your AWS profile"):
        rdsens.open_results("s3://relief/a")


def conflicts(folder, operation, count, meanwhile=lambda: None):
    """The next requests of this kind get S3's 409, which moto never gives, and change nothing."""
    left = list(range(count))

    def refuse(**_):
        if left:
            left.pop()
            meanwhile()
            raise ClientError({"Error": {"Code": "ConditionalRequestConflict"}}, operation)

    folder.client.meta.events.register(f"before-call.s3.{operation}", refuse)


def test_after_a_conflict_a_lease_is_still_taken_renewed_and_given_up(s3):
    folder = open_folder("s3://relief/conflict")
    conflicts(folder, "PutObject", 2)
    conflicts(folder, "DeleteObject", 1)
    with folder.locked():
        taken = content(s3, "conflict/.lock")
        conflicts(folder, "PutObject", 2)
        folder._lease._renew()
        assert content(s3, "conflict/.lock") != taken
    assert versions(s3, "conflict/") == {}


def test_a_conflict_that_a_rival_won_leaves_the_lease_to_it(s3):
    def rival_writes():
        s3.put_object(Bucket="relief", Key="rival/.lock", Body=b'{"id": "rival"}')

    folder = open_folder("s3://relief/rival")
    conflicts(folder, "PutObject", 1, meanwhile=rival_writes)
    with pytest.raises(rdsens.InputError, match="another rdsens"), folder.locked():
        pass
    assert content(s3, "rival/.lock") == b'{"id": "rival"}'


def test_conflicts_without_end_are_an_error_and_no_renewal(monkeypatch):
    monkeypatch.setattr(lease, "_FIRST_WAIT", 0)
    folder = open_folder("s3://relief/endless")
    with folder.locked():
        conflicts(folder, "PutObject", 99)
        folder._lease.renewed = 0  # long ago
        with pytest.raises(OSError, match="conflict at endless/"):
            folder.delete("anything")


def breaking(folder, count):
    """The bodies of the next downloads end early, as when a connection drops."""
    left = list(range(count))

    def cut(parsed, **_):
        if left and "Body" in parsed:
            left.pop()
            parsed["Body"] = StreamingBody(
                io.BytesIO(parsed["Body"].read()[:2]), parsed["ContentLength"]
            )

    folder.client.meta.events.register("after-call.s3.GetObject", cut)


def test_a_download_that_breaks_off_is_tried_again():
    folder = open_folder("s3://relief/dropped")
    folder.write({"file": b"whole"})
    breaking(folder, 3)
    assert folder.read("file") == b"whole"
    breaking(folder, 4)
    with pytest.raises(OSError, match="broke off 4 times"):
        folder.read("file")


def test_a_bucket_that_refuses_writes_keeps_what_they_would_replace():
    folder = open_folder("s3://relief/refusing")
    folder.write({"old": b"advice"})
    conflicts(folder, "PutObject", 1)
    with pytest.raises(OSError, match="PutObject"):
        folder.write({"new": b"advice"}, stale=["old"])
    assert folder.files() == ["old"]
    folder.write({"new": b"advice"}, stale=["old"])
    assert folder.files() == ["new"]

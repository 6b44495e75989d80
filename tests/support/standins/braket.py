"""Stands in for Braket and S3.

botocore's model of the service checks requests and replies, Braket's schemas check the documents
inside them, and Braket's local simulator runs the programs.
"""

import json
import math
import re
from collections import Counter
from datetime import datetime
from functools import cache
from xml.sax.saxutils import escape

from botocore.session import Session
from botocore.validate import ParamValidator
from braket.default_simulator import StateVectorSimulator
from braket.ir.openqasm import Program
from braket.schema_common import BraketSchemaBase
from braket.task_result import GateModelTaskResult

from support.standins.base import SECRET, Rejected, Reply, Route, StandIn, demand
from support.standins.braket_machines import capabilities

BUCKET = "amazon-braket-stand-in"
_WORDS = {
    "queued": "QUEUED",
    "running": "RUNNING",
    "done": "COMPLETED",
    "failed": "FAILED",
    "cancelled": "CANCELLED",
    "strange": "HIBERNATING",
}
_CODES = {
    400: "ValidationException",
    403: "AccessDeniedException",
    404: "ResourceNotFoundException",
    409: "ConflictException",
    429: "ThrottlingException",
}
_OTHERS = {
    "arn:aws:braket:::device/quantum-simulator/amazon/sv1": "ONLINE",
    "arn:aws:braket:us-east-1::device/qpu/quera/Aquila": "ONLINE",
    "arn:aws:braket:us-east-1::device/qpu/ionq/Harmony": "RETIRED",
}
_VERBATIM = re.compile(
    r"OPENQASM 3(?:\.0)?;\nbit\[\d+\] b;\n#pragma braket verbatim\n"
    r"box ?\{\n(?P<gates>(?:.*;\n)+)\}\n"
    r"(?P<measurements>(?:b\[\d+\] = measure \$\d+;\n)+)"
)


class BraketStandIn(StandIn):
    vendor = "braket"
    machines = ("garnet", "cepheus-1-108q", "forte-1", "aria-1")

    def __init__(self):
        super().__init__()
        self.capabilities = capabilities()
        self.closed_regions = set()
        self.remembers_tokens = True
        self.gives_probabilities = False
        self.failed_shots = 0

    def environment(self):
        return {
            "AWS_ENDPOINT_URL": self.url,
            "AWS_ACCESS_KEY_ID": "AKIASTANDIN",
            "AWS_SECRET_ACCESS_KEY": f"{SECRET}-that-signs",
            "AWS_SESSION_TOKEN": SECRET,
            "AMZN_BRAKET_TASK_RESULTS_S3_URI": f"s3://{BUCKET}/some/folder",
        }

    def authorised(self, request):
        signed = request.headers.get("Authorization", "").startswith("AWS4-HMAC-SHA256 ")
        return signed and request.headers["X-Amz-Security-Token"] == SECRET

    def error(self, request, status, message, code=None):
        code = code or _CODES.get(status, "InternalServiceException")
        if status == 401:  # AWS quotes the request that it could not verify.
            status, code = 403, "InvalidSignatureException"
            message += f"\nx-amz-security-token:{request.headers['X-Amz-Security-Token']}"
        if request.step == "fetch":
            xml = f"<Error><Code>{code}</Code><Message>{escape(message)}</Message></Error>"
            return Reply(xml.encode(), status)
        return Reply({"message": message}, status, {"x-amzn-ErrorType": code})

    def expire(self, request):
        status, code = (400, "") if request.step == "fetch" else (403, "Exception")
        return self.error(request, status, "The token has expired", f"ExpiredToken{code}")

    def routes(self):
        return [
            self._api("SearchDevices", "list", self._list),
            self._api("GetDevice", "describe", self._describe),
            self._api("CreateQuantumTask", "send", self._send),
            self._api("SearchQuantumTasks", "find", self._find),
            self._api("GetQuantumTask", "status", self._status),
            self._api("CancelQuantumTask", "cancel", self._cancel),
            Route("GET", r"/([^/]+)/(.+)/([^/]+)/results\.json", "fetch", self._fetch),
        ]

    def _api(self, name, step, handler):
        """The route of an operation. Its handler takes the region and the operation's members."""
        operation = _service().operation_model(name)
        uri = operation.http["requestUri"]

        def checked(request):
            region = re.search(r"/([^/]+)/braket/aws4_request", request.headers["Authorization"])[1]
            if region in self.closed_regions:
                raise Rejected(403, f"A policy denies the use of {region}")
            members = dict(zip(re.findall(r"\{(\w+)\}", uri), request.parts, strict=True))
            members |= request.json() if request.body else {}
            report = ParamValidator().validate(members, operation.input_shape)
            demand(not report.has_errors(), report.generate_report())
            reply = {k: v for k, v in handler(region, **members).items() if v is not None}
            report = ParamValidator().validate(reply, operation.output_shape)
            assert not report.has_errors(), report.generate_report()
            return Reply(reply, operation.http["responseCode"])

        return Route(operation.http["method"], re.sub(r"\{\w+\}", "([^/]+)", uri), step, checked)

    def _devices(self, region):
        return {
            arn: {
                "deviceArn": arn,
                "deviceName": arn.split("/")[3],
                "providerName": arn.split("/")[2],
                "deviceType": "QPU" if "/qpu/" in arn else "SIMULATOR",
                "deviceStatus": status,
            }
            for arn, status in (_OTHERS | dict.fromkeys(self.capabilities, "ONLINE")).items()
            if arn.split(":")[3] in (region, "")
        }

    def _list(self, region, filters, nextToken=None):
        page, cursor = self.page(list(self._devices(region).values()), nextToken)
        return {"devices": page, "nextToken": cursor}

    def _describe(self, region, deviceArn):
        if deviceArn not in self._devices(region):
            raise Rejected(404, f"There is no {deviceArn} in {region}")
        document = json.dumps(self.capabilities.get(deviceArn, {}))
        return self._devices(region)[deviceArn] | {"deviceCapabilities": document}

    def _send(self, region, **request):
        for task in self.tasks.values() if self.remembers_tokens else ():
            if task.key == request["clientToken"]:
                demand(task.request == request, "The token was used for another request")
                return {"quantumTaskArn": _arn(task)}
        arn, shots = request["deviceArn"], request["shots"]
        demand(arn in self._devices(region), f"There is no {arn} in {region}")
        demand(request["outputS3Bucket"] == BUCKET, "The caller has no access to the bucket")
        fewest, most = self.capabilities[arn]["service"]["shotsRange"]
        demand(fewest <= shots <= most, f"Shots must be between {fewest} and {most}")
        program = BraketSchemaBase.parse_raw_schema(request["action"])
        _check_program(program.source, self.capabilities[arn])
        result = _simulate(program.source, shots - self.failed_shots)
        task = self.create(
            key=request["clientToken"], machine=arn, shots=shots, request=request, result=result
        )
        return {"quantumTaskArn": _arn(task)}

    def _summary(self, task):
        return {
            "quantumTaskArn": _arn(task),
            "status": _WORDS[task.state],
            "deviceArn": task.machine,
            "shots": task.shots,
            "outputS3Bucket": BUCKET,
            "outputS3Directory": f"{task.request['outputS3KeyPrefix']}/{task.id}",
            "createdAt": task.created.isoformat(),
            "tags": task.request.get("tags", {}),
        }

    def _find(self, region, filters, nextToken=None):
        tasks = [task for task in self.tasks.values() if f":{region}:" in task.machine]
        for each in filters:
            match each["name"], each["operator"], each["values"]:
                case "deviceArn", "EQUAL", [arn]:
                    tasks = [task for task in tasks if task.machine == arn]
                case "createdAt", "GTE", [time]:
                    tasks = [task for task in tasks if task.created >= datetime.fromisoformat(time)]
                case _:
                    raise Rejected(400, f"Unsupported filter {each}")
        page, cursor = self.page(tasks, nextToken)
        return {"quantumTasks": [self._summary(task) for task in page], "nextToken": cursor}

    def _task_in(self, region, arn):
        task = self.task(arn.rpartition("/")[2])
        demand(f":{region}:" in task.machine, f"The task is not in {region}")
        return task

    def _status(self, region, quantumTaskArn):
        task = self._task_in(region, quantumTaskArn)
        state = task.poll()
        return self._summary(task) | {
            "deviceParameters": "{}",
            "failureReason": "The fridge warmed up" if state == "failed" else None,
            "numSuccessfulShots": len(task.result.measurements) if state == "done" else None,
        }

    def _cancel(self, region, quantumTaskArn, clientToken):
        if not self._task_in(region, quantumTaskArn).cancel():
            raise Rejected(409, "The task has finished")
        return {"quantumTaskArn": quantumTaskArn, "cancellationStatus": "CANCELLING"}

    def _fetch(self, request):
        bucket, prefix, task_id = request.parts
        task = self.task(task_id)
        if (bucket, prefix, task.state) != (BUCKET, task.request["outputS3KeyPrefix"], "done"):
            raise Rejected(404, "There is no such key")
        # A machine's columns need not be in the program's order.
        rows = ["".join(map(str, row))[::-1] for row in task.result.measurements]
        result = {
            "measuredQubits": task.result.measuredQubits[::-1],
            "taskMetadata": {"id": task.id, "shots": task.shots, "deviceId": task.machine},
            "additionalMetadata": {"action": json.loads(task.request["action"])},
        }
        if self.gives_probabilities:
            chances = {row: round(count / len(rows), 9) for row, count in Counter(rows).items()}
            checked = GateModelTaskResult(**result, measurementProbabilities=chances)
        else:  # Only one row is checked, as the schema is slow over thousands.
            checked = GateModelTaskResult(**result, measurements=[list(rows[0])])
        measurements = None if self.gives_probabilities else [list(map(int, row)) for row in rows]
        return Reply(json.loads(checked.json()) | {"measurements": measurements})


def _arn(task):
    return f"arn:aws:braket:{task.machine.split(':')[3]}:123456789012:quantum-task/{task.id}"


@cache
def _service():
    return Session().get_service_model("braket")


@cache
def _simulate(source, shots):
    return StateVectorSimulator().run_openqasm(Program(source=source), shots=shots)


def _check_program(source, machine):
    """The rules of a verbatim box, none of which the simulator holds a program to."""
    program = _VERBATIM.fullmatch(source)
    demand(program, "Expected one register, a verbatim box with gates in it, then measurements")
    used = set()
    for line in program["gates"].splitlines():
        name, angles, operands = re.fullmatch(r"(\w+)(?:\((.*)\))? (\$.*);", line).groups()
        qubits = re.findall(r"\$(\d+)", operands)
        _check_gate(name, [float(a) for a in angles.split(",")] if angles else [], qubits, machine)
        used.update(qubits)
    measured = re.findall(r"\$(\d+)", program["measurements"])
    demand(len(set(measured)) == len(measured), "A qubit is measured twice")
    demand(used.issuperset(measured), "A measured qubit is not in the box")
    if machine["paradigm"]["connectivity"]["fullyConnected"]:
        every = {str(qubit) for qubit in range(len(used))}
        demand(set(measured) == used == every, "Every qubit from 0 up must be measured")


def _check_gate(name, angles, qubits, machine):
    paradigm = machine["paradigm"]
    demand(name in map(str.lower, paradigm["nativeGateSet"]), f"{name} is not a native gate")
    if name == "rx":
        demand(abs(angles[0]) in (math.pi / 2, math.pi), f"rx({angles[0]}) is not native")
    if name in ("zz", "ms"):
        demand(0 <= angles[-1] <= math.pi / 2, f"The angle {angles[-1]} is outside 0 to pi/2")
    if paradigm["connectivity"]["fullyConnected"]:
        demand(max(map(int, qubits)) < paradigm["qubitCount"], f"No such qubit: {qubits}")
        return
    graph, figures = paradigm["connectivity"]["connectivityGraph"], machine["standardized"]
    demand(graph.keys() >= set(qubits), f"No such qubit: {qubits}")
    if len(qubits) == 2:
        demand(qubits[1] in graph[qubits[0]], f"{qubits} are not coupled")
        pair = figures["twoQubitProperties"]["-".join(sorted(qubits, key=int))]
        fidelities = pair["twoQubitGateFidelity"]
    else:
        fidelities = figures["oneQubitProperties"][qubits[0]]["oneQubitFidelity"]
    demand(all(each.get("standardError") != 1 for each in fidelities), f"{qubits}: out of service")

-- A ledger of schema version 1. Every later release must open it, so it never changes.
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE jobs (
        id TEXT PRIMARY KEY,
        key TEXT UNIQUE,
        created TEXT NOT NULL,
        name TEXT NOT NULL,
        backend TEXT NOT NULL,
        shots INTEGER NOT NULL,
        cancelled INTEGER NOT NULL,
        record TEXT NOT NULL
    );
INSERT INTO "jobs" VALUES('46dfda546577','simulated','2026-12-21T18:30:17+00:00','tilt.qasm','aer',10,0,'{"source": "include \"stdgates.inc\"; input float theta; qubit q; rx(theta) q; bit[2] c; c[0] = measure q;", "program": "OPENQASM 3.0;\ninclude \"stdgates.inc\";\nqubit q;\ninput float[64] theta;\nbit[2] c;\nrx(theta) q;\nc[0] = measure q;\n", "sweep": [{"theta": 0}, {"theta": 3.141592653589793}], "registers": [2], "outputs": [], "device": null, "seed": 1, "options": {}, "compilations": [], "versions": {"python": "3.11.7", "qiskit": "2.6.3", "qiskit-aer": "0.18.4"}}');
INSERT INTO "jobs" VALUES('6154ed9f4331','half-sent','2026-12-21T18:30:20+00:00','pair.qasm','acme:one',2000,0,'{"source": "include \"stdgates.inc\"; qubit[3] q; bit[2] a; bit b; h q[0]; cx q[0], q[1];a = measure q[0:1]; b = measure q[2];", "program": "OPENQASM 3.0;\ninclude \"stdgates.inc\";\nqubit[3] q;\nbit[2] a;\nbit b;\nh q[0];\ncx q[0], q[1];\na[0] = measure q[0];\na[1] = measure q[1];\nb = measure q[2];\n", "sweep": null, "registers": [2, 1], "outputs": [], "device": "version = 1\nname = \"acme:one\"\nqubits = 6\ngates = [\"cz\", \"rz\", \"sx\", \"x\"]\nedges = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 5]]\ndead = [0]\n\n[errors]\ncz = 0.1\nmeasure = [[0, 0.5], [1, 0.02]]\n", "seed": 0, "options": {"seed": 0, "effort": 2, "tolerance": 1e-09, "assume_zero": false, "verify": true}, "compilations": [{"initial_layout": [5, 4, 1], "final_layout": [5, 4, 1], "two_qubit_gates": 1, "two_qubit_depth": 1, "approximation_error": 0.0, "estimated_fidelity": 0.882, "verification": {"verdict": "proved", "steps": 4, "error_bound": 3.643512798726189e-14}}], "versions": {"python": "3.11.7", "acme-ketway": "2.5"}}');
CREATE TABLE tasks (
        job TEXT NOT NULL REFERENCES jobs,
        number INTEGER NOT NULL,
        point INTEGER NOT NULL,
        shots INTEGER NOT NULL,
        state TEXT NOT NULL,
        detail TEXT NOT NULL DEFAULT '',
        attempts INTEGER NOT NULL DEFAULT 0,
        vendor_id TEXT NOT NULL DEFAULT '',
        payload TEXT NOT NULL,
        result TEXT,
        PRIMARY KEY (job, number)
    );
INSERT INTO "tasks" VALUES('46dfda546577',0,0,10,'done','',1,'','{"key": "f3f6a10f-ca82-4c6d-bc63-c807f5d9a0bf", "shots": 10, "body": "OPENQASM 3.0;\ninclude \"stdgates.inc\";\nqubit q;\nbit[2] c;\nrx(0.0) q;\nc[0] = measure q;\n", "notes": {}}','{"counts": {"00": 10}, "outputs": {}, "shots": 10, "backend": "aer", "method": "stabilizer"}');
INSERT INTO "tasks" VALUES('46dfda546577',1,1,10,'done','',1,'','{"key": "4ae9e3c5-d820-4a5d-abca-cb71f76f3510", "shots": 10, "body": "OPENQASM 3.0;\ninclude \"stdgates.inc\";\nqubit q;\nbit[2] c;\nrx(pi) q;\nc[0] = measure q;\n", "notes": {}}','{"counts": {"01": 10}, "outputs": {}, "shots": 10, "backend": "aer", "method": "stabilizer"}');
INSERT INTO "tasks" VALUES('6154ed9f4331',0,0,1000,'done','acme says done',1,'0','{"key": "db3e74af-bad9-4bbd-8d3c-ebb01ba7b3de", "shots": 1000, "body": "OPENQASM 3.0;\n// initial_layout: [5, 4, 1]\n// final_layout: [5, 4, 1]\ninclude \"stdgates.inc\";\nbit[2] a;\nbit b;\nrz(pi/2) $5;\nsx $5;\nrz(pi/2) $4;\nsx $4;\ncz $5, $4;\nrz(pi) $4;\nsx $4;\na[0] = measure $5;\na[1] = measure $4;\nb = measure $1;\n", "notes": {"bits": 3}}','{"100": 1000}');
INSERT INTO "tasks" VALUES('6154ed9f4331',1,0,1000,'unsent','no credit',1,'','{"key": "b631ee47-ae8d-4277-8903-d448d5c824f7", "shots": 1000, "body": "OPENQASM 3.0;\n// initial_layout: [5, 4, 1]\n// final_layout: [5, 4, 1]\ninclude \"stdgates.inc\";\nbit[2] a;\nbit b;\nrz(pi/2) $5;\nsx $5;\nrz(pi/2) $4;\nsx $4;\ncz $5, $4;\nrz(pi) $4;\nsx $4;\na[0] = measure $5;\na[1] = measure $4;\nb = measure $1;\n", "notes": {"bits": 3}}',NULL);
COMMIT;

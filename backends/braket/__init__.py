"""Amazon Braket: the machines of IQM, Rigetti and IonQ, run verbatim."""

"""Compares sampled counts with what they should be."""


def assert_drawn_from(counts, probabilities):
    """Each frequency is within five standard deviations, and nothing impossible came up."""
    shots = sum(counts.values())
    assert {key for key in counts if probabilities.get(key, 0) < 1e-12} == set()
    for key, chance in probabilities.items():
        spread = 5 * max(chance * (1 - chance) / shots, 0) ** 0.5 + 2 / shots
        assert abs(counts.get(key, 0) / shots - chance) <= spread, (key, counts, probabilities)


def assert_alike(counts, others):
    """Two samples agree within five standard deviations."""
    sizes = sum(counts.values()), sum(others.values())
    for key in counts.keys() | others.keys():
        mine, theirs = counts.get(key, 0), others.get(key, 0)
        pooled = (mine + theirs) / sum(sizes)
        spread = 5 * (pooled * (1 - pooled) * (1 / sizes[0] + 1 / sizes[1])) ** 0.5
        assert abs(mine / sizes[0] - theirs / sizes[1]) <= spread, (key, counts, others)

import random

from rankcombo.trees.align import align

from seeds import for_seeds


@for_seeds(30)
def test_two_tokenisations_of_one_text_meet_at_their_shared_cuts(seed):
    rng, text = random.Random(seed), "abcdefghijkl"
    ours, theirs = ([0, *sorted(rng.sample(range(1, 12), 5)), 12] for _ in range(2))
    source, target = ([text[cuts[i] : cuts[i + 1]] for i in range(6)] for cuts in (ours, theirs))
    assert align(source, target).left == [theirs.index(cut) if cut in theirs else None for cut in ours[:-1]]

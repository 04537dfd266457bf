"""What a method learns just before it predicts: from a sample of its input, and from a reader's answers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from rankcombo.base.method import Method
from rankcombo.io.sampling import Sampler
from rankcombo.io.sentence import Sentence
from rankcombo.predict.answers import Answered
from rankcombo.predict.stages import Shard, read_batches
from rankcombo.utils.errors import Incidents, blaming
from rankcombo.utils.runner import Stage, through
from rankcombo.utils.state import model_file
from rankcombo.utils.threads import limit_threads

SAMPLE = 1000  # sentences


def updated(method: Method, sample: Sequence[Sentence], answered: Answered | None = None) -> Method:
    with blaming(model_file(method)), limit_threads():
        return method._updated(sample, answered)


def sentences_of(shards: Iterable[Shard], earlier: Sequence[Stage]) -> Iterator[Sentence]:
    """Read them as the method will get them. Whatever is wrong with them is reported when they are combined."""
    batches = (batch for shard in shards for _, batch in read_batches(shard, Incidents()))
    return (sentence for batch in batches for sentence in through(earlier, batch))


def take_sample(shards: Iterator[Shard], sampler: Sampler | None) -> tuple[list[Sentence], Iterator[Shard]]:
    """Take sentences from all over the input, or with no ``sampler`` the first ones. Give all the shards again."""
    taken: list[Shard] = []
    head: list[Sentence] = []
    most = SAMPLE + (sampler is not None)  # one more shows that there is more to sample
    while len(head) < most and (shard := next(shards, None)):
        taken.append(shard)
        head += islice(shard.sentences(Incidents()), most - len(head))
    spread = sampler(SAMPLE) if sampler and len(head) > SAMPLE else []
    return spread or head[:SAMPLE], chain(iter(taken), shards)


def learning_as_it_serves(
    method: Method, shards: Iterable[Shard], earlier: Sequence[Stage]
) -> Iterator[tuple[Method, Shard]]:
    """Wait for no sample: learn again whenever the sentences so far have doubled, until they are a whole one."""
    seen: list[Sentence] = []
    due = 1
    for shard in shards:
        if len(seen) < SAMPLE:
            seen += islice(sentences_of([shard], earlier), SAMPLE - len(seen))
            if len(seen) >= due:
                latest, due = updated(method, seen), min(2 * len(seen), SAMPLE)
        yield latest, shard

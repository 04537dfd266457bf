"""Train one network, and hand it back as plain arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import cross_entropy

from rankcombo.neural.architecture import Architecture
from rankcombo.neural.devices import device_of, is_fast_in_half_precision, own_random_state, torch_threads
from rankcombo.neural.network import Network, in_batches, padded, spans_of
from rankcombo.neural.vocabulary import Example, Vocabulary
from rankcombo.trees import Forest
from rankcombo.utils import progress

if TYPE_CHECKING:
    from rankcombo.neural.embeddings import Embeddings

StateDict = dict[str, NDArray]
BATCH_TOKENS = 500
_TAG_WEIGHT = 0.5  # of the tags' loss beside the spans'
_WARM_UP = 0.04  # the share of the steps over which the learning rate rises; it then falls to nothing
_DECAY = 0.05  # of the weights
_ENCODER_RATE = 0.04  # divided by an encoder's width, its automatic learning rate: 5e-5 for BERT-base
_SAMPLE = 500  # sentences, by which a frozen encoder's states are standardised
_CLIP = 1.0  # the gradient's norm


@dataclass
class TrainingPlan:
    architecture: Architecture
    epochs: int
    patience: int | None
    learning_rate: float
    dropout: float
    device: str
    pretrained: StateDict | None = None  # an encoder's weights
    encoder_rate: float | None = None  # their learning rate; None is automatic
    embeddings: Embeddings | None = None
    threads: int = 1


def _targets(examples: Sequence[Example], device: torch.device) -> tuple[Tensor, Tensor]:
    """Laid out as the network's results, with -1 past a sentence's end."""
    lengths = np.array([len(example.words) for example in examples])
    length = padded(lengths.max())
    tags, chains = (
        np.full((length, len(examples)), -1),
        np.zeros((length + 1, length + 1, len(examples)), np.int64),
    )
    for i, example in enumerate(examples):
        tags[: lengths[i], i] = example.tags
        chains[example.spans[:, 0], example.spans[:, 1], i] = example.spans[:, 2]
    start, end = spans_of(length)
    spans = np.where(end[:, None] <= lengths, chains[start, end], -1)
    return torch.from_numpy(tags).to(device), torch.from_numpy(spans).to(device)


def _run(network: Network, plan: TrainingPlan, examples: Sequence[Example]) -> tuple[Tensor, Tensor]:
    sentences = [example.words for example in examples]
    return network(sentences, plan.embeddings and plan.embeddings.states(sentences))


def _held_out_f1(
    network: Network, plan: TrainingPlan, examples: Sequence[Example], device: torch.device
) -> float:
    """Of each span's likeliest chain, with no decoding."""
    matched = total = 0
    network.eval()
    with torch.inference_mode():
        for rows in in_batches([len(example.words) for example in examples], BATCH_TOKENS):
            wanted = _targets([examples[i] for i in rows], device)[1]
            found = _run(network, plan, [examples[i] for i in rows])[1].argmax(dim=2) * (wanted >= 0)
            matched += int(((found == wanted) & (wanted > 0)).sum())
            total += int((found > 0).sum() + (wanted > 0).sum())
    return 2 * matched / max(total, 1)


def as_arrays(network: torch.nn.Module) -> StateDict:
    """In half precision, which halves a model file and changes no score."""
    return {
        name: value.detach().cpu().numpy().astype(np.float16) for name, value in network.state_dict().items()
    }


def _groups(network: Network, plan: TrainingPlan) -> list[dict[str, Any]]:
    """The optimiser's groups. An encoder learns slowly, so that it keeps what it knows."""
    if plan.pretrained is None:
        return [{"params": network.parameters()}]
    slow = list(network.reader.encoder.parameters())
    taken = set(slow)
    return [
        {"params": [value for value in network.parameters() if value not in taken]},
        {"params": slow, "lr": plan.encoder_rate or _ENCODER_RATE / network.reader.size},
    ]


def train(
    plan: TrainingPlan, trees: Sequence[Forest], held_out: Sequence[Forest], seed: int, shown: bool
) -> tuple[StateDict, list[float]]:
    """The weights of the epoch that does best on ``held_out``, and each epoch's F1 there."""
    vocabulary, device, random = (
        Vocabulary(plan.architecture.vocabulary),
        device_of(plan.device),
        np.random.default_rng(seed),
    )
    progress.enabled = shown  # in a worker process too
    examples, unseen = (list(map(vocabulary.example, part)) for part in (trees, held_out))
    lengths = [len(example.words) for example in examples]
    steps = len(list(in_batches(lengths, BATCH_TOKENS))) * plan.epochs
    precision = torch.autocast(
        device.type, torch.bfloat16, enabled=is_fast_in_half_precision(device), cache_enabled=False
    )
    with own_random_state(device), torch_threads(plan.threads):
        torch.manual_seed(seed)
        network = Network(vocabulary, plan.architecture, plan.dropout).to(device)
        if plan.pretrained is not None:
            network.reader.encoder.load_state_dict(
                {name: torch.tensor(value) for name, value in plan.pretrained.items()}
            )
        if plan.embeddings:
            sentences = [example.words for example in examples + unseen]
            plan.embeddings.keep(sentences)  # there is work left only on another machine
            network.reader.projection.standardise(
                plan.embeddings.states(sentences[:: len(sentences) // _SAMPLE + 1])
            )
        optimiser = torch.optim.AdamW(
            _groups(network, plan), plan.learning_rate, betas=(0.9, 0.98), weight_decay=_DECAY, fused=True
        )
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimiser,
            lambda step: min((step + 1) / (_WARM_UP * steps), 1, (steps - step) / (steps * (1 - _WARM_UP))),
        )
        history: list[float] = []
        for epoch in range(plan.epochs):
            batches = list(in_batches(lengths, BATCH_TOKENS, random.permutation(len(examples))))
            network.train()
            for i in progress.progress(
                random.permutation(len(batches)), f"epoch {epoch + 1} of {plan.epochs}", " batches"
            ):
                batch = [examples[row] for row in batches[i]]
                with precision:
                    results = _run(network, plan, batch)
                tag_loss, span_loss = (
                    cross_entropy(
                        found.flatten(0, 1).float(), wanted.flatten(), ignore_index=-1, reduction="sum"
                    )
                    for found, wanted in zip(results, _targets(batch, device))
                )
                ((span_loss + _TAG_WEIGHT * tag_loss) / BATCH_TOKENS).backward()
                torch.nn.utils.clip_grad_norm_(network.parameters(), _CLIP)
                optimiser.step()
                optimiser.zero_grad()
                schedule.step()
            with precision:
                history.append(_held_out_f1(network, plan, unseen, device))
            if history[-1] >= max(history) or plan.patience is None:
                best, best_epoch = as_arrays(network), epoch
            elif epoch - best_epoch >= plan.patience:
                break
    return best, history

"""A parser's model as the commands run it: alone, or with the later steps of its pipeline."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rankcombo.base.estimator import conventions_of, with_overrides
from rankcombo.base.predicting import Model
from rankcombo.io.sentence import Sentence
from rankcombo.parser.base import Parser
from rankcombo.parser.first_tree import FirstTree
from rankcombo.parser.parsing import Request, TextSource, combiner_of, parses
from rankcombo.parser.predictor import ParserPredictor
from rankcombo.parser.stages import Writing, as_samples
from rankcombo.persistence.encoding import steps_of
from rankcombo.predict.rendering import Output
from rankcombo.utils.errors import Incidents, RankcomboError, blaming, warn
from rankcombo.utils.runner import Runner, Stage, results_of
from rankcombo.utils.shards import ShardResult
from rankcombo.utils.state import model_file


@dataclass(frozen=True)
class ParserModel:
    parser: Parser
    predictor: ParserPredictor
    later: Sequence[Any]  # the other steps of its pipeline
    overrides: Mapping[str, Any]

    @classmethod
    def of(
        cls, model: Any, overrides: Mapping[str, Any], rerank: bool = True, function_tags: bool = True
    ) -> ParserModel:
        parser, *later = steps_of(model)
        if not isinstance(parser, Parser):
            raise RankcomboError(
                "this model is not a parser. Give one from train-parser, or use rankcombo combine."
            )
        parser._check(ready=True)
        if not function_tags:
            parser = with_overrides(parser, {"conventions": conventions_of(parser).bare()})
        with blaming(model_file(parser)):
            return cls(parser, parser._predictor(**overrides), later if rerank else [], overrides)

    def check_confidence(self) -> None:
        if not hasattr([self.parser, *self.later][-1], "predict_confidence"):
            raise RankcomboError(
                "this model gives no confidence. Use one from train-parser --ensemble, or --neural."
            )
        if not self.later and self.parser.calibration_ is None:
            warn(
                "this model was not calibrated on held-out trees, so its confidence is too high. Train it again."
            )

    def written(self, source: TextSource, output: Output, runner: Runner) -> Iterator[ShardResult]:
        if self.later:
            stages: list[Stage] = [as_samples, *Model(self.later[-1], self.later[:-1]).stages(), output]
            request = Request(max(output.n_best or 1, self.predictor.traits.n_best), later=stages)
        else:
            rated = output.confidence or (output.to != "trees" and bool(self.parser.calibration_))
            request = Request(output.n_best or 1, rated, later=[Writing(output, rated)])
        source = replace(source, names_sentences=output.to == "conllu")
        return parses(self.parser, self.predictor, source, request, runner)

    def reviewable(self) -> Model:
        """Give the combiner that makes the model's trees of its ``samples``, and can obey answers."""
        if not self.later:
            model = combiner_of(self.parser)
            grammar = {key: self.overrides[key] for key in self.overrides.keys() & model.method.get_params()}
            return replace(model, method=with_overrides(model.method, grammar))
        if hasattr(self.later[-1], "transform"):
            return Model(FirstTree(self.later[-1].conventions), self.later)
        return Model(self.later[-1], self.later[:-1])

    def samples(self, source: TextSource, runner: Runner, incidents: Incidents) -> Iterator[Sentence]:
        request = Request(None, by_member=not self.later, later=[as_samples])
        return results_of(parses(self.parser, self.predictor, source, request, runner), incidents)

"""Every number of the consensus that was set by hand, on the example and the yardstick's ``dev`` panels."""

# What agreement says of the parsers' errors
USUAL_DISTANCE = 0.15  # 1 - F1 between two parsers, as believed before ...
FEW = 10  # ... so many sentences, or disputed brackets, have been seen
IMPARTIALITY = 12  # a third parser's say between two falls with this power of its distance from the nearer
CLEAR_VERDICT = 0.3  # one beyond this says little more
SMALL_LEAD = 0.012  # in F1, of the best parser over the next. Up to this it is halved
CLEAR_LEAD = 0.018  # its part beyond this is added to it ...
BOOST_BY_LEAD = 4  # ... so many times
SAMPLE = 1000  # sentences, for which those hold. On fewer, a lead must be larger to be clear
FEWEST_RANKED = 50  # distinct sentences, on fewer of which the parsers are combined evenly
EMPHASIS = 1.2  # on differences in error: F1 asks more for the better parser than least squares does
ROUGHNESS = 0.1  # the share of each error that is taken to be the parser's own, however near another is

# Standard deviations
WEIGHT_SPREAD = 0.2  # of a parser's weight about what agreement suggests, and of the weights' sum
CONTEXT_SPREAD = 0.3  # of the coefficient of each other feature
CARRIED_SPREAD = 0.1  # of a weight about its share in an earlier model, whose panel was another
ACCURACY_NOISE = 0.015  # of a stated F1, once the text's difficulty is allowed for

TEMPER = 0.1  # what a gold bracket counts for on other text: those of one tree are right or wrong together
GUESSING = 0.3  # the share of a reader's answers that are no better than a guess
LEAST_SHARED = 1 / 3  # of their errors, which any two parsers have in common
HARDER_TEXT = 1.5  # times the errors that a stated F1 admits, which a parser may make on other text
SURE_LEAD = 2  # standard deviations, by which a lead in F1 is cut before it earns a margin
MARGIN_BY_LEAD = 2
UNPROPOSED = 0.025  # off the threshold, for the gold brackets that nobody proposed

% Plain rules, for clingo and for Prolog.

hastempadvisor(S) :- tempadvisedby(S, _).

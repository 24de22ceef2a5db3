% What ecl gives the axioms, for running a theory in plain clingo:
%   clingo -c first=0 -c last=999 standalone.lp axioms.lp background.lp theory.lp narrative.lp

time(first..last).
fluent(F) :- initiatedAt(F,_).

#show.
#show holdsAt(F,T) : holdsAt(F,T), fluent(F).

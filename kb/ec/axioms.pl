% The Event Calculus: a fluent holds from the time point after it is initiated, until it is terminated.
% time/1 is the time points, and fluent/1 the instances of the targets.

holdsAt(F,T) :- time(T), Before is T-1, initiatedAt(F,Before).
holdsAt(F,T) :- time(T), Before is T-1, holdsAt(F,Before), fluent(F), \+ terminatedAt(F,Before).

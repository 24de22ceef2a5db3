% The Event Calculus: a fluent holds from the time point after it is initiated, until it is terminated.
% time/1 is the time points, and fluent/1 the instances of the targets.

holdsAt(F,T+1) :- initiatedAt(F,T), time(T+1).
holdsAt(F,T+1) :- fluent(F), holdsAt(F,T), not terminatedAt(F,T), time(T+1).

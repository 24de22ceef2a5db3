% The waits of a theory. What its rules and the axioms make hold is the cause of a fluent F. F is recognised
% once that has lasted long enough, and until it has been gone long enough. They are given
%
%   causedAt(F,T)       the cause holds at T
%   elapsedAt(E,T)      T is to be worked out, and comes E after the time point before, in the log's units
%   startsAfter(F,W)    F starts only once its cause has held for W. Of several the longest counts
%   endsAfter(F,W)      F ends only once its cause has been gone for W. Of several the longest counts
%   exclusiveIn(F,K)    F is one of the values of K, of which only one holds at a time
%
% and causedAt, waitingAt, lingeringAt and recognisedAt at the time point before the first such T. Before an
% episode nothing holds.

#defined causedAt/2. #defined elapsedAt/2. #defined startsAfter/2. #defined endsAfter/2. #defined exclusiveIn/2.

% D is 0 at the first time point of the cause. It is counted only until the wait has passed.
causeHeldFor(F,0,T) :- causedAt(F,T), elapsedAt(_,T), not causedAt(F,T-1).
causeHeldFor(F,D+E,T) :- elapsedAt(E,T), waitingAt(F,D,T-1), causedAt(F,T).
waitingAt(F,D,T) :- causeHeldFor(F,D,T), startsAfter(F,W), D < W.
confirmedAt(F,T) :- causedAt(F,T), elapsedAt(_,T), not waitingAt(F,_,T).

% D is 0 at the first time point without the cause. A value that starts ends any other that lingers.
causeGoneFor(F,0,T) :- elapsedAt(_,T), causedAt(F,T-1), recognisedAt(F,T-1), not causedAt(F,T).
causeGoneFor(F,D+E,T) :- elapsedAt(E,T), lingeringAt(F,D,T-1), not causedAt(F,T).
lingeringAt(F,D,T) :- causeGoneFor(F,D,T), endsAfter(F,W), D < W, not displacedAt(F,T).
displacedAt(F,T) :- exclusiveIn(F,K), exclusiveIn(G,K), confirmedAt(G,T).

recognisedAt(F,T) :- confirmedAt(F,T).
recognisedAt(F,T) :- elapsedAt(_,T), recognisedAt(F,T-1), causedAt(F,T).
recognisedAt(F,T) :- lingeringAt(F,_,T).

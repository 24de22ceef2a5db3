% MAP inference for a weighted theory: with axioms.lp, the best answer set is the most probable history.
% docs/woled.md says the same in words. Weights and costs are integers, in thousandths. It is given
%
%   time(T), fluent(F)
%   possible(F,T)        F's entities are there at T, so that it can be initiated
%   fires(K,R,F,T)       the body of rule R is true; K is initiatedAt or terminatedAt
%   weight(R,W)          a rule that has none is hard
%   parameter(Name,W)    bias, change, unexplained_start, unexplained_end; the last two may be `never`

#defined possible/2. #defined fires/4. #defined weight/2. #defined parameter/2.

% Anything may begin or end. The axioms say what then holds, and the rest says what that is worth.
{ initiatedAt(F,T) } :- possible(F,T), time(T+1), not holdsAt(F,T).
{ terminatedAt(F,T) } :- fluent(F), holdsAt(F,T), time(T+1).

% A rule without a weight is obeyed. As in the axioms, initiation wins.
hard(K,F,T) :- fires(K,R,F,T), not weight(R,_), time(T+1).
:- hard(initiatedAt,F,T), not holdsAt(F,T+1).
:- hard(terminatedAt,F,T), not hard(initiatedAt,F,T), holdsAt(F,T+1).

% A weighted rule is evidence for, or against, the fluent at the next time point.
:~ fires(initiatedAt,R,F,T), weight(R,W), holdsAt(F,T+1). [-W@1,rule,R,F,T]
:~ fires(terminatedAt,R,F,T), weight(R,W), holdsAt(F,T+1). [W@1,rule,R,F,T]
:~ fluent(F), holdsAt(F,T), parameter(bias,W). [-W@1,bias,F,T]

% Inertia: every change has a price, and a further one if no rule speaks for it.
explained(K,F,T) :- hard(K,F,T).
explained(K,F,T) :- fires(K,R,F,T), weight(R,W), W > 0.
pays(change,F,T) :- initiatedAt(F,T).
pays(change,F,T) :- terminatedAt(F,T).
pays(unexplained_start,F,T) :- initiatedAt(F,T), not explained(initiatedAt,F,T).
pays(unexplained_end,F,T) :- terminatedAt(F,T), not explained(terminatedAt,F,T).
:- pays(Name,_,_), parameter(Name,never).
:~ pays(Name,F,T), parameter(Name,W), W != never. [W@1,Name,F,T]

% Of equally good histories, the one in which least holds. There is just one.
:~ fluent(F), holdsAt(F,T). [1@0,F,T]

#show.
#show holdsAt(F,T) : holdsAt(F,T), fluent(F).

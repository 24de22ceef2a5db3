% The generalisation transformation: drop as many clauses and literals of the kernel set as the labels allow.
%
% kernel(I,K)   the kernel set has a clause of kind K for row I
% literal(I,J)  its body has condition J
% size(J,N)     condition J is N literals
% false(J,R)    condition J is false on row R
% min_body(N)   a new rule has at least N conditions
%
% use(I,0) keeps the clause and use(I,J) a condition of it.

#defined kernel/2. #defined literal/2. #defined size/2. #defined false/2. #defined min_body/1.

% One theory could be drawn from the kernel set in many ways, and the solver would refute each in turn.
% So a clause is kept just if no earlier one covers its row.
use(I,0) :- kernel(I,K), not generalised(E,I) : kernel(E,K), E < I.
{ use(I,J) } :- use(I,0), literal(I,J).

% Trying a condition succeeds where it is true, so it needs an atom only for the rows where it is false.
try(I,J) :- literal(I,J), not use(I,J).
generalised(I,R) :- use(I,0), row(R), try(I,J) : literal(I,J), false(J,R).
fires(K,R) :- kernel(I,K), generalised(I,R).

:- use(I,0), min_body(N), #count { J : use(I,J), J > 0 } < N.

#minimize { 1,I,0 : use(I,0); N,I,J : use(I,J), size(J,N) }.

#show use/2.

% Abduction: the fewest ground heads that explain the labels.
%
% alike(R,S)    the most specific rule that ends R fires on S too. If S goes on holding,
%               only a new start there explains it.

#defined alike/2.

{ abduced(start,R) } :- possible(R), after(R).
{ abduced(end,R) } :- before(R), not after(R).

fires(K,R) :- abduced(K,R).
fires(end,S) :- abduced(end,R), alike(R,S).

#minimize { 1,K,R : abduced(K,R) }.

#show abduced/2.

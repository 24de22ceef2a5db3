% Plain rules, for clingo and for Prolog. Each joins two facts, so that a rule needs only two linked
% literals to say that two things have something in common.

% The words of a citation's fields.
authorword(B, W) :- author(B, A), haswordauthor(A, W).
titleword(B, W) :- title(B, T), haswordtitle(T, W).
venueword(B, W) :- venue(B, V), haswordvenue(V, W).

% What is cited together.
wrote(A, T) :- author(B, A), title(B, T).
appeared(T, V) :- title(B, T), venue(B, V).
topicword(V, W) :- appeared(T, V), haswordtitle(T, W).

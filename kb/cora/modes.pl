% Cora: which citations, authors, titles and venues are the same, though they are written differently.

modeh(samebib(+bib, +bib)).
modeh(sameauthor(+authorname, +authorname)).
modeh(sametitle(+titlename, +titlename)).
modeh(samevenue(+venuename, +venuename)).

for(samebib).
modeb(author(+bib, -authorname)).
modeb(title(+bib, -titlename)).
modeb(venue(+bib, -venuename)).
modeb(authorword(+bib, -inauthor)).
modeb(titleword(+bib, -intitle)).
modeb(venueword(+bib, -invenue)).

for(sameauthor).
modeb(haswordauthor(+authorname, -inauthor)).
modeb(wrote(+authorname, -titlename)).

for(sametitle).
modeb(haswordtitle(+titlename, -intitle)).
modeb(wrote(-authorname, +titlename)).
modeb(appeared(+titlename, -venuename)).

for(samevenue).
modeb(haswordvenue(+venuename, -invenue)).
modeb(appeared(-titlename, +venuename)).
modeb(topicword(+venuename, -intitle)).

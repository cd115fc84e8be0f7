% How the printed book looks. The numbers come from the site, so nothing is counted here.
\NeedsTeXFormat{LaTeX2e}
\ProvidesClass{queuebook}
\LoadClass[11pt,twoside,openany]{book}

% The text holds 79 columns of code, and the page also fits on US letter paper.
\RequirePackage[a4paper,textwidth=148mm,inner=31mm,top=29mm,bottom=29mm,headsep=7mm,
  headheight=14pt,footskip=11mm]{geometry}
\RequirePackage{amsmath,amsthm,array,booktabs,longtable,tabulary,graphicx,xcolor,flafter}
\RequirePackage{enumitem,fancyhdr,multicol,needspace,titlesec}
\RequirePackage[breakable]{tcolorbox}
\RequirePackage{unicode-math}

% Type ---------------------------------------------------------------------------------------
\setmainfont{texgyrepagella}[Extension=.otf,UprightFont=*-regular,ItalicFont=*-italic,
  BoldFont=*-bold,BoldItalicFont=*-bolditalic,Ligatures=TeXOff]
\setmathfont{texgyrepagella-math.otf}
\setmonofont{DejaVuSansMono}[Path=./,Extension=.ttf,UprightFont=*,BoldFont=*-Bold,
  ItalicFont=*-Oblique,BoldItalicFont=*-Bold,HyphenChar=None,WordSpace={1,0,0},Scale=0.82]
\newfontface\qb@symbols{DejaVuSans.ttf}[Path=./,Scale=0.82]
% Print #2, whose Unicode number is #1. Use a fallback font if the current font lacks it.
\DeclareRobustCommand\qbglyph[2]{\iffontchar\font#1 #2\else{\qb@symbols#2}\fi}
\tracinglostchars=2

\definecolor{qbblue}{HTML}{005A8E}
\definecolor{qbgreen}{HTML}{00704F}
\definecolor{qbred}{HTML}{A84600}
\definecolor{qbgrey}{HTML}{595959}

\linespread{1.04}
\frenchspacing
\raggedbottom
\setlength\parindent{0pt}
\setlength\parskip{6pt plus 1pt}
\tolerance=1500
\setlength\emergencystretch{6em}
\newcommand\qbbreak{\penalty500 }
\setlength\jot{5pt}
\clubpenalty=10000
\widowpenalty=10000
\displaywidowpenalty=2000
\setlist{topsep=0pt,partopsep=0pt,itemsep=3pt,parsep=0pt,leftmargin=1.6em}
\g@addto@macro\normalsize{%
  \abovedisplayskip=8pt plus 2pt minus 2pt \belowdisplayskip=\abovedisplayskip
  \abovedisplayshortskip=2pt plus 2pt \belowdisplayshortskip=6pt plus 2pt minus 2pt}

% Headings -----------------------------------------------------------------------------------
\newcommand\qb@ifgiven[2]{\if\relax\detokenize{#1}\relax\else#2\fi}
\newcommand\qb@numbered[2]{\qb@ifgiven{#1}{#1\quad}#2}
\newcommand\qb@rule{{\color{qbblue}\rule{\linewidth}{0.8pt}}}
\newcommand\qb@opening[2]{%
  \thispagestyle{plain}\global\@topnum\z@
  \vspace*{8mm}%
  {\raggedright\parskip=0pt
    {\Large\scshape\color{qbblue}\strut#1\par}\vspace{2mm}%
    {\huge\bfseries#2\par}\vspace{1mm}\qb@rule\par}%
  \vspace{7mm}\@afterheading}

\titleformat\section{\Large\bfseries\raggedright\color{qbblue}}{}{0pt}{}
\titleformat\subsection{\normalsize\bfseries\raggedright}{}{0pt}{}
\titlespacing*\section{0pt}{16pt plus 4pt minus 2pt}{2pt}
\titlespacing*\subsection{0pt}{10pt plus 3pt minus 2pt}{0pt}

\newcommand\qbpart[2]{%
  \cleardoublepage\thispagestyle{empty}\phantomsection
  \addcontentsline{toc}{part}{\qb@ifgiven{#1}{#1. }#2}%
  \vspace*{60mm}%
  {\raggedright{\LARGE\scshape\color{qbblue}\strut\qb@ifgiven{#1}{Part #1}\par}%
    {\Huge\bfseries#2\par}\qb@rule\par}%
  \clearpage}
\newcommand\qbchapter[3]{%
  \clearpage\phantomsection\addcontentsline{toc}{chapter}{\qb@ifgiven{#2}{\protect\numberline{#2}}#3}%
  \markboth{\qb@numbered{#2}{#3}}{#3}%
  \qb@opening{\qb@ifgiven{#2}{#1 #2}}{#3}}
\newcommand\qbsection[2]{%
  \par\qb@room{5}\section*{\qb@numbered{#1}{#2}}%
  \addcontentsline{toc}{section}{\protect\numberline{#1}#2}%
  \markright{\qb@numbered{#1}{#2}}}
\newcommand\qbsubsection[2]{\par\qb@room{4}\subsection*{#2}}
% Start a new page unless #1 lines are left, but never between two headings.
\newcommand\qb@room[1]{\if@nobreak\else\Needspace{#1\baselineskip}\fi}

\pagestyle{fancy}
\fancyhf{}
\fancyhead[LE,RO]{\small\thepage}
\fancyhead[RE]{\small\itshape\color{qbgrey}\leftmark}
\fancyhead[LO]{\small\itshape\color{qbgrey}\rightmark}
\renewcommand\headrulewidth{0pt}
\fancypagestyle{plain}{\fancyhf{}\fancyfoot[C]{\small\thepage}}
\renewcommand\cleardoublepage{\clearpage\ifodd\c@page\else\null\thispagestyle{empty}\newpage\fi}

% The front and the back ---------------------------------------------------------------------
\renewcommand\@pnumwidth{2em}
\renewcommand*\l@section{\@dottedtocline{1}{1.5em}{2.8em}}
\AddToHook{cmd/l@part/before}{\Needspace{7\baselineskip}}
\AddToHook{cmd/l@chapter/before}{\Needspace{4\baselineskip}}
% Title, author, year, version.
\newcommand\qbfront[4]{%
  \frontmatter\hypersetup{pdftitle={#1},pdfauthor={#2}}\thispagestyle{empty}%
  \vspace*{45mm}%
  {\raggedright{\LARGE\scshape\color{qbblue}queuebook\par}%
    {\fontsize{36}{43}\bfseries\rightskip=35mm plus 1fil #1\par}\qb@rule\par
    \vspace{4mm}{\Large#2\par}}%
  \clearpage\thispagestyle{empty}\null\vfill
  {\small
    \textbf{About the printed edition.} The book is also a website and a set of notebooks, in which
    sliders move and answers unfold. On paper, each slider is shown at its starting position, with
    its settings above the picture and its readout below. The answers to the quick checks and the
    solutions to the exercises are at the end of each chapter. Code that only draws a figure is left
    out. Chapters, sections, equations, figures, theorems and exercises have the same numbers in
    every form.\par
    Version #4. \textcopyright\ #3 #2. The text is under the Creative Commons Attribution 4.0
    licence, and the code under the MIT licence.\par}%
  \clearpage\pdfbookmark{Contents}{contents}\markboth{Contents}{Contents}\qb@opening{}{Contents}%
  {\small\parskip=0pt \@starttoc{toc}}}

\makeindex
\renewenvironment{theindex}
  {\begin{multicols}{2}\small\raggedright\parskip=0pt \let\item\@idxitem}{\end{multicols}}
\newcommand\qbindex[1]{%
  \bookmarksetup{startatroot}\qbchapter{}{}{Index}\label{#1}\@input@{\jobname.ind}}
\newcommand\qbsource[1]{{\small\raggedright\hangindent=1.6em \parskip=4pt \interlinepenalty=\@M\leavevmode#1\par}}
\newenvironment{qbglossary}{\begin{description}[itemsep=4pt]}{\end{description}}

% Links, and a note in the log that lets a fault be traced to its source.
\newcommand\qblabel[1]{\phantomsection\label{#1}}
\newcommand\qbpagelink[2]{\hyperref[#1]{#2~{\color{qbgrey}(p.\,\pageref*{#1})}}}
\newcommand\qbfile[1]{\clearpage\typeout{queuebook file: \detokenize{#1}}}

% Boxes --------------------------------------------------------------------------------------
\tcbset{
  qb/.style={breakable,sharp corners,boxrule=0pt,boxsep=0pt,left=8pt,right=8pt,top=6pt,bottom=6pt,
    before skip=11pt plus 2pt,after skip=11pt plus 2pt,pad at break=4pt,lines before break=4},
  qb tinted/.style={qb,leftrule=2pt,colframe=#1,colback=#1!5,parbox=false}}
\newcommand\qbtitle[2]{#1\qb@ifgiven{#2}{\enspace\textcolor{black}{#2}}}
\newcommand\qb@title[2]{{\bfseries\raggedright\textcolor{#1}{#2}\par}\nobreak\vspace{-3pt}\@afterheading}
% Name, colour, options. Kinds of box that are always short do not break across pages.
\newcommand\qb@newbox[3]{\newenvironment{#1}[1]
  {\begin{tcolorbox}[qb tinted=#2,#3]\qb@title{#2}{##1}}{\end{tcolorbox}}}
\qb@newbox{qbgoals}{qbblue}{unbreakable}
\qb@newbox{qbtheorem}{qbblue}{unbreakable}
\qb@newbox{qbpredict}{qbgreen}{unbreakable}
\qb@newbox{qbmistake}{qbred}{}
\qb@newbox{qbnote}{qbgrey}{}
\qb@newbox{qbexample}{qbgrey}{colback=white,top=2pt,bottom=2pt,right=0pt}
\qb@newbox{qbaside}{qbgreen}{colback=white,top=2pt,bottom=2pt,right=0pt}

\newenvironment{qbexercise}[1]
  {\par\addvspace{6pt}\qb@room{4}\qb@title{qbblue}{#1}}{\par}
\newcommand\qbsolvedon[1]{%
  \hfill\mbox{\normalfont\small\itshape\color{qbgrey}Solution on page \pageref{#1}}}
\newenvironment{qbsolution}[1]
  {\par\addvspace{8pt}\qb@room{4}\qb@title{qbgreen}{#1}}{\par}
\newenvironment{qbanswer}[1]{\par\textbf{\textcolor{qbgreen}{#1.}}\enspace\ignorespaces}{\par}
\newenvironment{qbhint}[1]
  {\list{}{\leftmargin=1.6em \topsep=0pt \partopsep=0pt}\item\small\raggedright
   \textit{\textcolor{qbgreen}{#1.}}\enspace\ignorespaces}{\endlist}
\renewenvironment{proof}
  {\par\textit{Proof.}\enspace\ignorespaces}
  {\ifhmode\unskip\fi\nobreak\hfill$\QED$\par}

% Code ---------------------------------------------------------------------------------------
\newcommand\qb@listing{\fontsize{10}{10.6}\ttfamily\raggedright\parskip=0pt}
\newtcolorbox{qbcode}{qb,colback=black!5,colframe=black!5,left=6pt,right=4pt,top=4pt,bottom=4pt,
  before skip=8pt plus 2pt,after skip=9pt plus 2pt,lines before break=3,before upper=\qb@listing}
\newtcolorbox{qboutput}{qb,colback=white,colframe=black!30,leftrule=1pt,left=5pt,right=4pt,
  top=1pt,bottom=1pt,before skip=5pt,after skip=9pt plus 2pt,lines before break=3,
  before upper=\qb@listing}
% Arguments: the number of spaces of indentation, and the line of code.
\newcommand\qbline[2]{{\def\ {\kern\fontcharwd\font`x\relax}%
  \hangindent=\dimexpr\fontcharwd\font`x*(#1+4)\relax\strut#2\par}}
\newcommand\qbwrap{\discretionary{}{\llap{\textcolor{qbgrey}{\qb@symbols↪\ }}}{\kern\fontcharwd\font`x}}
\newcommand\qbnextcell{\vspace{5pt}}
\newcommand\qbkeyword[1]{\textcolor{qbblue}{\bfseries#1}}
\newcommand\qbstring[1]{\textcolor{qbgreen}{#1}}
\newcommand\qbnumber[1]{\textcolor{qbred}{#1}}
\newcommand\qbprompt[1]{\textcolor{qbgrey}{#1}}
\newcommand\qbcomment[1]{\textcolor{qbgrey}{\itshape#1}}

% Figures ------------------------------------------------------------------------------------
% Every figure is drawn 6 inches wide; at this width its lettering is 9 points.
\newcommand\qbpicture[1]{%
  \par{\centering\includegraphics[width=4.6in,height=0.7\textheight,keepaspectratio]{#1}\par}}
\newenvironment{qbcaption}[1]
  {\par\small\parskip=3pt
   \leftskip=8mm plus 1fil \rightskip=8mm plus -1fil \parfillskip=0pt plus 2fil
   \qb@ifgiven{#1}{\textbf{\textcolor{qbblue}{#1}}\enspace}\ignorespaces}{\par}
\newenvironment{qbfigure}[1]{\par\figure[!htbp]#1}{\endfigure}
\newenvironment{qbfixedfigure}[1]
  {\par\medskip\minipage{\linewidth}#1}{\endminipage\par\medskip}
% An explorer stays between its question and its answer, unless that would leave a large gap.
\newsavebox\qb@explorer
\newcounter{qbexplorer}
\newenvironment{qbexplorer}[1]
  {\par\stepcounter{qbexplorer}\setbox\qb@explorer\vbox\bgroup\parskip=0pt
   {\centering\small\textcolor{qbgreen}{\scshape Set at}\enspace#1\par}\vspace{2pt}}
  {\par\egroup\penalty\z@
   \edef\qb@left{\the\dimexpr\pagegoal-\pagetotal}\@tempswafalse
   \ifdim\qb@left<\dimexpr\ht\qb@explorer+12pt\relax\ifdim\qb@left>0.2\textheight\@tempswatrue\fi\fi
   \if@tempswa
     {\centering\small\itshape\color{qbgrey}The picture is on page \pageref{explorer:\theqbexplorer}.\par}%
     \begin{figure}[!tp]\qblabel{explorer:\theqbexplorer}\box\qb@explorer\end{figure}%
   \else
     \noindent\box\qb@explorer\par\medskip
   \fi}
\newenvironment{qbreadout}[1]{\par\centering\small\itshape}{\par}
\renewcommand\topfraction{0.85}
\renewcommand\textfraction{0.1}
\renewcommand\floatpagefraction{0.8}
\setlength\intextsep{8pt plus 2pt}
\setlength\textfloatsep{14pt plus 2pt}

% Tables: title, columns, header, rows -------------------------------------------------------
\renewcommand\arraystretch{1.1}
% A column narrower than \tymin never wraps. The others share what is left of the line.
\tymin=0.24\textwidth \tymax=0.8\textwidth
\newcommand\qbtable[4]{%
  \par\vspace{2pt}\begin{minipage}{\linewidth}\centering\small
    \qb@ifgiven{#1}{\textit{#1}\par\vspace{3pt}}%
    \begin{tabulary}{\linewidth}{@{}#2@{}}\toprule#3\midrule#4\bottomrule\end{tabulary}%
  \end{minipage}\par\vspace{4pt}}
\newcommand\qblongtable[4]{%
  \par{\small\LTpre=6pt \LTpost=6pt \qb@ifgiven{#1}{{\centering\textit{#1}\par\nobreak}}%
    \begin{longtable}{@{}#2@{}}\toprule#3\midrule\endhead\bottomrule\endfoot#4\end{longtable}}}

\RequirePackage[hidelinks,unicode,psdextra,bookmarksnumbered,linktoc=all]{hyperref}
\RequirePackage{bookmark}
\pdfstringdefDisableCommands{\def\qbglyph#1#2{#2}}
